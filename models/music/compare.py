"""Measures the chord tracker beside Basic Pitch, on the same files.

    compare.py TIMBREL SCORES SOUNDFONT SOLOS OUTPUT

TIMBREL is the command. The held-out scores are played on SOUNDFONT, which training must not have
had. The solos under SOLOS are mixed in pairs and threes, and their notes are model-labelled, by the
melody tracker on each one alone. A FLAC file in SOLOS/polyphonic is measured if it has a
NAME.notes.csv, with a heading and then each note's start and end in seconds, and MIDI pitch. The
files and their transcriptions stay in OUTPUT.
"""

import subprocess
import sys
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import librosa
import mir_eval
import numpy as np
import soundfile
import soundfont
from basic_pitch import FilenameSuffix, build_icassp_2022_model_path
from basic_pitch.inference import Model, predict
from notes import RATE, Note, Wave
from perform import SECONDS, interpret, read_score, room
from scipy.signal import fftconvolve

# The trainer holds out these, in order of title.
HELD_OUT = slice(1, None, 7)
# Piano, guitars, electric piano, strings, brass, clarinet and electric guitar.
PROGRAMS = [0, 24, 25, 4, 48, 61, 71, 27]
MIXTURE_S, FRAME_S = 6.0, 0.01
SHORTEST_SOLO_S = 3.0

Take = tuple[str, str, Wave, list[Note]]


def analyze(timbrel: Path, sound: Path, *flags: str) -> list[Note]:
    notes = sound.with_suffix(".mid")
    subprocess.run([timbrel, "analyze", sound, "-o", notes, *flags], check=True)
    return read_score(notes)


def scored(scores: Path, font: Path) -> Iterator[Take]:
    for number, path in enumerate(sorted(scores.rglob("*.mid"), key=lambda p: p.stem)[HELD_OUT]):
        random = np.random.default_rng(number)
        notes = interpret(read_score(path), random)
        wave = soundfont.play(notes, font, PROGRAMS[number % len(PROGRAMS)], SECONDS)
        if number % 3 == 0:
            wave = fftconvolve(wave, room(random))[: len(wave)]
        yield "held-out scores", path.stem, wave, notes


def mixed(timbrel: Path, solos: Path, output: Path) -> Iterator[Take]:
    parts = []
    for path in sorted([*solos.glob("instrument/*.flac"), *solos.glob("voice/*.flac")]):
        wave = librosa.load(path, sr=RATE, duration=MIXTURE_S)[0]
        if len(wave) > SHORTEST_SOLO_S * RATE:
            wave = librosa.util.fix_length(0.05 * wave / wave.std(), size=int(MIXTURE_S * RATE))
            soundfile.write(output / "solo.wav", wave, RATE)
            parts.append((wave, analyze(timbrel, output / "solo.wav")))
    groups = [*list(combinations(parts, 2))[::2], *list(combinations(parts, 3))[::5]]
    for number, group in enumerate(groups):
        wave = np.sum([part[0] for part in group], axis=0)
        yield "mixed solos", f"mixture-{number}", wave, [note for part in group for note in part[1]]


def labelled(solos: Path) -> Iterator[Take]:
    for labels in sorted(solos.glob("polyphonic/*.notes.csv")):
        name = labels.name.removesuffix(".notes.csv")
        rows = np.loadtxt(labels, delimiter=",", skiprows=1, ndmin=2)
        notes = [Note(start, end - start, round(pitch), 0) for start, end, pitch in rows]
        yield name, name, librosa.load(labels.with_name(f"{name}.flac"), sr=RATE)[0], notes


def counts(truth: list[Note], found: list[Note]) -> list[float]:
    """Twice those that are right, and all that are true or found: of frames, and of notes."""
    frames = [
        {
            (frame, note.key)
            for note in notes
            for frame in range(
                round(note.start_s / FRAME_S), round((note.start_s + note.length_s) / FRAME_S)
            )
        }
        for notes in (truth, found)
    ]
    events = []
    for notes in (truth, found):
        events.append(
            np.array([[n.start_s, n.start_s + n.length_s + 1e-3] for n in notes]).reshape(-1, 2)
        )
        events.append(librosa.midi_to_hz(np.array([note.key for note in notes])))
    # A note is right if it has the key, and starts within 50 ms.
    right = len(mir_eval.transcription.match_notes(*events, offset_ratio=None))
    return [
        2 * len(frames[0] & frames[1]),
        sum(map(len, frames)),
        2 * right,
        len(truth) + len(found),
    ]


def main(timbrel: Path, scores: Path, font: Path, solos: Path, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    model = Model(build_icassp_2022_model_path(FilenameSuffix.onnx))
    rows: dict[tuple[str, str], list[list[float]]] = {}
    takes = [*scored(scores, font), *mixed(timbrel, solos, output), *labelled(solos)]
    for kind, name, wave, truth in takes:
        sound = output / f"{name}.wav"
        soundfile.write(sound, 0.7 * wave / np.abs(wave).max(), RATE)
        found = {
            "Basic Pitch": [
                Note(on, off - on, key, 0) for on, off, key, *_ in predict(sound, model)[2]
            ],
            "Studio": analyze(timbrel, sound, "--mode=chords"),
            "Live": analyze(timbrel, sound, "--mode=chords", "--latency=live"),
        }
        for tracker, notes in found.items():
            rows.setdefault((kind, tracker), []).append(counts(truth, notes))
    print("| Music | Tracker | Frame F-measure | Note F-measure |\n|---|---|---|---|")
    for (kind, tracker), each in rows.items():
        total = np.sum(each, axis=0)
        print(f"| {kind} | {tracker} | {total[0] / total[1]:.2f} | {total[2] / total[3]:.2f} |")


if __name__ == "__main__":
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
