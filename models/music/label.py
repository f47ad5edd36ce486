"""Labels recordings of real playing for the chord tracker, with Basic Pitch.

    label.py RECORDINGS OUTPUT

Each recording gives OUTPUT/NAME.wav, and OUTPUT/NAME.csv with a row for each note. A note that
only Basic Pitch's usual thresholds find, and stricter ones do not, is marked as not sure.
"""

import sys
from pathlib import Path

import librosa
import numpy as np
import soundfile
from basic_pitch import FilenameSuffix, build_icassp_2022_model_path
from basic_pitch.inference import Model, run_inference
from basic_pitch.note_creation import model_output_to_notes

RATE, HOP = 16_000, 64
# The thresholds for (an onset, a frame).
USUAL, STRICT = (0.5, 0.3), (0.6, 0.35)
# In frames of 12 ms.
SHORTEST = 6
# A start moves to an attack that lies within this time.
REACH_S = 0.025


def label(path: Path, model: Model, output: Path) -> None:
    wave = librosa.load(path, sr=RATE)[0]
    heard, tuning = run_inference(path, model), librosa.estimate_tuning(y=wave, sr=RATE)
    usual, strict = (
        model_output_to_notes(heard, onset, frame, min_note_len=SHORTEST, melodia_trick=False)[1]
        for onset, frame in (USUAL, STRICT)
    )
    flux = librosa.onset.onset_strength(y=wave, sr=RATE, hop_length=HOP, n_fft=256, n_mels=32)
    attacks_s = librosa.onset.onset_detect(
        onset_envelope=flux, sr=RATE, hop_length=HOP, units="time"
    )
    sure = {(start_s, key) for start_s, _, key, *_ in strict}
    rows = ["start_s,end_s,pitch,is_sure"]
    for start_s, end_s, key, *_ in sorted(usual):
        nearest_s = attacks_s[np.argmin(np.abs(attacks_s - start_s))]
        moved_s = nearest_s if abs(nearest_s - start_s) < REACH_S else start_s
        rows.append(f"{moved_s:.3f},{end_s:.3f},{key + tuning:.2f},{int((start_s, key) in sure)}")
    soundfile.write(output / f"{path.stem}.wav", 0.9 * wave / np.abs(wave).max(), RATE)
    (output / f"{path.stem}.csv").write_text("\n".join(rows) + "\n")


def main(recordings: Path, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    model = Model(build_icassp_2022_model_path(FilenameSuffix.onnx))
    for path in sorted(recordings.glob("*.flac")):
        label(path, model, output)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
