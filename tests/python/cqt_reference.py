"""cqt_reference.py IN.wav

Prints librosa's constant-Q magnitudes with TimbreTron's settings as JSON, one row for each
bin, scaled so that a sine reads its own amplitude.
"""

import json
import sys

import librosa
import numpy as np

BINS, PER_OCTAVE, Q_SCALE = 336, 48, 0.8

audio, rate = librosa.load(sys.argv[1], sr=None)
hz = librosa.cqt_frequencies(BINS, fmin=librosa.note_to_hz("C1"), bins_per_octave=PER_OCTAVE)
lengths, _ = librosa.filters.wavelet_lengths(freqs=hz, sr=rate, filter_scale=Q_SCALE)
cqt = librosa.cqt(
    audio,
    sr=rate,
    hop_length=256,
    n_bins=BINS,
    bins_per_octave=PER_OCTAVE,
    filter_scale=Q_SCALE,
    scale=False,
    sparsity=0.0,
)
print(json.dumps((2 * np.abs(cqt) / lengths[:, None]).tolist()))
