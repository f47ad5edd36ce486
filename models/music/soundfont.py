"""Plays notes on a SoundFont, with FluidSynth."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile
from notes import RATE, Note, Wave


def play(notes: list[Note], soundfont: Path, program: int, seconds: float) -> Wave:
    """`program` is General MIDI's, counted from 0."""
    # At the default tempo, 500 ticks to the beat are milliseconds.
    events = [(round(1000 * note.start_s), note.velocity, note.key) for note in notes]
    events += [(round(1000 * (note.start_s + note.length_s)), 0, note.key) for note in notes]
    track, last = mido.MidiTrack([mido.Message("program_change", program=program)]), 0
    for tick, velocity, key in sorted(events):
        track.append(mido.Message("note_on", note=key, velocity=velocity, time=tick - last))
        last = tick
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "in.mid"), Path(folder, "out.wav")
        mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(score)
        options = f"-niq -R 0 -C 0 -r {RATE} -O float -o synth.dynamic-sample-loading=1 -F"
        subprocess.run(["fluidsynth", *options.split(), sound, soundfont, score], check=True)
        wave = soundfile.read(sound, dtype="float32")[0].mean(axis=1)
    return np.pad(wave, (0, int(seconds * RATE)))[: int(seconds * RATE)]
