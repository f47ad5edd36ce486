"""crepe_reference.py IN.wav HOP

Prints torchcrepe's activations for a 16 kHz file as JSON, one row for each frame.
"""

import json
import sys
from unittest.mock import MagicMock

import torch
from pedalboard.io import AudioFile

# torchcrepe imports these for resampling, decoding and files, which are not used here.
for unused in ["librosa", "resampy", "scipy", "scipy.io", "torchaudio", "tqdm"]:
    sys.modules[unused] = MagicMock()

import torchcrepe  # noqa: E402

with AudioFile(sys.argv[1]) as file:
    audio = torch.from_numpy(file.read(file.frames))
with torch.no_grad():
    frames = next(torchcrepe.preprocess(audio, 16_000, int(sys.argv[2]), pad=False))
    print(json.dumps(torchcrepe.infer(frames, "tiny").tolist()))
