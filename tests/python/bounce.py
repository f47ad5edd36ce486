"""bounce.py PLUGIN.vst3 IN.wav [name=value ...] -- BLOCK ...

Bounces IN.wav in pedalboard to BLOCK.wav for each block size, with one instance.
"""

import re
import sys

import pedalboard
from pedalboard.io import AudioFile

# VST3 carries MIDI controllers as 2,080 parameters, which pedalboard would probe for 20 s.
pedalboard._pedalboard.PARAMETER_NAME_REGEXES_TO_IGNORE.add(re.compile("MIDI Ch"))
split = sys.argv.index("--")
plugin = pedalboard.load_plugin(sys.argv[1])
for name, text in (setting.split("=") for setting in sys.argv[3:split]):
    setattr(plugin, name, text if name in ("instrument", "octave", "latency") else float(text))
with AudioFile(sys.argv[2]) as file:
    audio, rate = file.read(file.frames), file.samplerate
for block in sys.argv[split + 1 :]:
    bounce = plugin(audio, rate, buffer_size=int(block))
    with AudioFile(f"{block}.wav", "w", rate, len(bounce), bit_depth=32) as file:
        file.write(bounce)
    print(plugin.reported_latency_samples)
