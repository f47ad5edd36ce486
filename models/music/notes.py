"""Plays scores with recordings of single notes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import librosa
import numpy as np
from numpy.typing import NDArray

RATE = 44_100
Wave = NDArray[np.float32]
STEPS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11, "h": 11}
ACCIDENTALS = {"": 0, "s": 1, "sharp": 1, "b": -1}
# How hard a recording was played, on MIDI's scale, by a word in its name.
LAYERS = {"pp": 30, "p": 40, "mp": 55, "m": 75, "mf": 80, "f": 105, "ff": 110}
SHORTEST_S = 1.2
RELEASE_S = 0.04
# The size of a Fourier transform whose lines are close enough to tune by.
FINE_LINES = 1 << 18


@dataclass(frozen=True)
class Note:
    start_s: float
    length_s: float
    key: int
    velocity: int


@dataclass(frozen=True)
class Recording:
    wave: Wave
    pitch: float
    velocity: int


def named_pitch(stem: str) -> float | None:
    """From a name in hertz or such as `Mf_As4`. It may be whole octaves off."""
    if found := re.search(r"\d+\.\d+", stem):
        return float(librosa.hz_to_midi(float(found[0])))
    if found := re.fullmatch(r"note-(\d+)", stem):
        return float(found[1])
    if found := re.search(r"(?:^|[_-])([a-h])(sharp|s|b|)(-?\d)(?!\d)", stem.lower()):
        return STEPS[found[1]] + ACCIDENTALS[found[2]] + 12.0 * (int(found[3]) + 1)
    return None


def measured_pitch(wave: Wave) -> float:
    part = wave[RATE // 10 : RATE]
    hz = librosa.yin(part, fmin=27, fmax=4400, sr=RATE, frame_length=4096)
    return float(librosa.hz_to_midi(np.median(hz)))


def from_attack(wave: Wave) -> Wave:
    """A slow swell would make the note late, the more so when it is tuned down."""
    level = np.abs(wave[: RATE // 2])
    start = max(int(np.argmax(level > 0.3 * level.max())) - RATE // 300, 0)
    wave = wave[start:] / np.sqrt(np.mean(wave[start : start + RATE // 4] ** 2))
    wave[:64] *= np.linspace(0, 1, 64)
    wave[-RATE // 5 :] *= np.linspace(1, 0, RATE // 5)
    return np.asarray(wave, dtype=np.float32)


def read_set(paths: list[Path]) -> list[Recording]:
    """Names give the pitch where they can, in the octave that most notes measure."""
    waves = {path: librosa.load(path, sr=RATE)[0] for path in paths}
    waves = {path: wave for path, wave in waves.items() if len(wave) > SHORTEST_S * RATE}
    named = {path: named_pitch(path.stem) for path in waves}
    measured = {path: measured_pitch(wave) for path, wave in waves.items()}
    errors = [measured[path] - pitch for path, pitch in named.items() if pitch is not None]
    offset = 12 * round(float(np.median(errors or [0])) / 12)
    recordings = []
    for path, wave in waves.items():
        name = named[path]
        pitch = measured[path] if name is None else name + offset
        words = path.stem.lower().split("_")
        velocity = next((LAYERS[word] for word in words if word in LAYERS), 75)
        recordings.append(Recording(from_attack(wave), pitch, velocity))
    return recordings


def in_tune(recording: Recording) -> Recording:
    """Gives the recording the pitch at which its first three partials are strongest."""
    part = recording.wave[RATE // 20 : 3 * RATE // 4]
    powers = np.abs(np.fft.rfft(part * np.hanning(len(part)), FINE_LINES)) ** 2
    pitches = recording.pitch + np.linspace(-0.5, 0.5, 101)
    lines = np.outer([1, 2, 3], librosa.midi_to_hz(pitches)) * FINE_LINES / RATE
    strengths = np.interp(lines, np.arange(len(powers)), powers).sum(axis=0)
    return replace(recording, pitch=float(pitches[strengths.argmax()]))


class Sampler:
    def __init__(self, folder: Path) -> None:
        paths = sorted(folder.rglob("*.flac"))
        sets = [[p for p in paths if p.parent == at] for at in sorted({p.parent for p in paths})]
        self.recordings = [in_tune(each) for paths in sets for each in read_set(paths)]
        self.tuned: dict[tuple[int, int], Wave] = {}
        if not self.recordings:
            raise SystemExit(f"{folder} holds no .flac notes")

    def wave(self, note: Note) -> Wave:
        misfits = [
            abs(each.pitch - note.key) + abs(each.velocity - note.velocity) / 12
            for each in self.recordings
        ]
        index = int(np.argmin(misfits))
        if (index, note.key) not in self.tuned:
            chosen = self.recordings[index]
            ratio = 2 ** ((note.key - chosen.pitch) / 12)
            used = chosen.wave[: int(4.5 * RATE * ratio)]
            tuned = librosa.resample(used, orig_sr=RATE * ratio, target_sr=RATE)
            self.tuned[index, note.key] = tuned
        return self.tuned[index, note.key]

    def play(self, notes: list[Note], seconds: float) -> Wave:
        return mixed(notes, lambda note: stopped(self.wave(note), note.length_s), seconds)


def stopped(wave: Wave, length_s: float, release_s: float = RELEASE_S) -> Wave:
    """A note that is held for `length_s`, and then dies away."""
    held = int(length_s * RATE)
    wave = wave[: held + int(10 * release_s * RATE)].copy()
    wave[held:] *= np.exp(-np.arange(len(wave[held:])) / (release_s * RATE))
    return wave


def mixed(notes: list[Note], sound_of: Callable[[Note], Wave], seconds: float) -> Wave:
    output = np.zeros(int((seconds + 6) * RATE), np.float32)
    for note in notes:
        wave, start = sound_of(note), int(note.start_s * RATE)
        output[start : start + len(wave)] += wave * (note.velocity / 127) ** 1.5
    return output[: int(seconds * RATE)]
