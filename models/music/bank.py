"""Collects the single notes that the chord tracker's lessons are played with.

    bank.py NOTES OUTPUT SOUNDFONT...

Every folder under NOTES, and every pitched program of each SoundFont, gives
OUTPUT/SOURCE/SET/PITCH_N.wav, where PITCH is a measured MIDI number. Some synthetic guitars are
added.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import librosa
import numpy as np
import soundfile
import soundfont
from notes import RATE, Note, Wave, named_pitch

BANK_RATE = 16_000
LONGEST_S, SHORTEST_S, SLOT_S = 2.5, 0.25, 3.5
KEYS = range(28, 101, 4)
# General MIDI's programs, less bells, drums, effects and those that play fifths.
PROGRAMS = sorted(set(range(96)) - {9, 14, 31, 47, 55, 86} | {104, 105, 106, 107, 108, 110, 111})
# These hold phrases, or no pitch.
NOT_NOTES = {"drums", "more-drums", "scales", "phrases", "urmp", "male-legato"}
NOT_NOTES |= {"urmp-phrases", "mixed", "real-music"}
# In semitones: how far a note may wander, and lie from its name.
STEADY, IN_TUNE = 0.6, 0.7
FEWEST_NOTES = 4
SYNTHETIC_GUITARS = 12

# A wave from its attack, its measured pitch, and the pitch that it should have.
Heard = tuple[Wave, float, float | None]


def hear(wave: Wave, named: float | None) -> Iterator[Heard]:
    """Nothing, unless it holds one steady pitch."""
    wave = librosa.resample(wave, orig_sr=RATE, target_sr=BANK_RATE)
    level = np.abs(wave[: BANK_RATE // 2])
    start = max(int(np.argmax(level > 0.1 * level.max())) - BANK_RATE // 300, 0)
    wave = wave[start : start + int(LONGEST_S * BANK_RATE)]
    if len(wave) < SHORTEST_S * BANK_RATE or level.max() < 1e-4:
        return
    part = librosa.resample(wave[BANK_RATE // 20 : BANK_RATE], orig_sr=1, target_sr=2)
    hz = librosa.yin(part, fmin=30, fmax=3000, sr=2 * BANK_RATE, frame_length=3072, center=False)
    low, pitch, high = librosa.hz_to_midi(np.quantile(hz, [0.25, 0.5, 0.75]))
    if high - low < STEADY:
        yield wave / np.abs(wave).max(), float(pitch), named


def keep(heard: list[Heard], octaves_off: bool, folder: Path) -> None:
    """Writes the notes that agree with their names, which may all be whole octaves off."""
    errors = [pitch - named for _, pitch, named in heard if named is not None]
    offset = 12 * round(float(np.median(errors or [0])) / 12) if octaves_off else 0
    sure = [one for one in heard if one[2] is None or abs(one[1] - one[2] - offset) < IN_TUNE]
    if len(sure) >= FEWEST_NOTES:
        folder.mkdir(parents=True, exist_ok=True)
        for number, (wave, pitch, _) in enumerate(sure):
            soundfile.write(folder / f"{pitch:.2f}_{number}.wav", 0.9 * wave, BANK_RATE)


def from_soundfont(font: Path, program: int) -> Iterator[Heard]:
    velocities = np.random.default_rng(program).integers(50, 125, len(KEYS))
    notes = [Note(n * SLOT_S, LONGEST_S, key, int(velocities[n])) for n, key in enumerate(KEYS)]
    slots = soundfont.play(notes, font, program, len(KEYS) * SLOT_S).reshape(len(KEYS), -1)
    for slot, key in zip(slots, KEYS, strict=True):
        yield from hear(slot, key)


def synthetic_guitar(seed: int) -> Iterator[Heard]:
    """Stiff strings, whose partials beat and die at their own rates, through an uneven body."""
    random = np.random.default_rng(seed)
    time_s = np.arange(int(LONGEST_S * BANK_RATE)) / BANK_RATE
    body_hz = np.geomspace(60, BANK_RATE / 2, 70)
    body_db = random.normal(0, 5, len(body_hz)) - random.uniform(0, 18) * (body_hz < 95)
    tilt, dulling = random.uniform(0.6, 1.6), random.uniform(0.5, 4)
    for key in range(38, 86, 2):
        numbers = np.arange(1, 41)
        stiffness = 10 ** random.uniform(-5, -3.9)
        all_hz = librosa.midi_to_hz(key) * numbers * np.sqrt(1 + stiffness * (numbers**2 - 1))
        levels = np.sin(np.pi * numbers * random.uniform(0.1, 0.35)) / numbers**tilt
        levels *= 10 ** (np.interp(all_hz, body_hz, body_db) / 20)
        wave = np.zeros_like(time_s)
        for hz, level in zip(all_hz[all_hz < 0.45 * BANK_RATE], levels, strict=False):
            rate = (0.8 + dulling * hz / 1000) * np.exp(random.normal(0, 0.5))
            # A string swings in two planes, at slightly different frequencies.
            for share, off_hz in (1, 0), (random.uniform(0, 0.7), random.normal(0, hz / 700)):
                wave += (
                    share
                    * level
                    * np.sin(2 * np.pi * (hz + off_hz) * time_s)
                    * np.exp(-rate * time_s)
                )
                rate /= 2.5
        yield (wave / np.abs(wave).max()).astype(np.float32), float(key), None


def main(notes: Path, output: Path, *fonts: Path) -> None:
    for folder in sorted({path.parent for path in notes.rglob("*.flac")}):
        parts = folder.relative_to(notes).parts
        if not NOT_NOTES.intersection(parts):
            heard = []
            for path in sorted(folder.glob("*.flac")):
                wave = librosa.load(path, sr=RATE, duration=LONGEST_S + 0.5)[0]
                heard += list(hear(wave, named_pitch(path.stem)))
            keep(heard, True, output / "recorded" / "-".join(parts))
    for seed in range(SYNTHETIC_GUITARS):
        keep(list(synthetic_guitar(seed)), False, output / "synthetic" / f"guitar-{seed}")
    for font in fonts:
        for program in PROGRAMS:
            name = {0: "piano", 3: "guitar"}.get(program // 8, "program")
            folder = output / font.stem / f"{name}-{program}"
            keep(list(from_soundfont(font, program)), False, folder)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
