"""Synthesises plucked and struck strings, as there are too few recorded ones to cover them all."""

import librosa
import numpy as np
from notes import RATE, Note, Wave

MOST_PARTIALS, BLOCK = 60, 256


class Strings:
    """One instrument, drawn at random. No two of its notes are quite alike."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random, self.body_hz = random, np.geomspace(40, 20_000, 160)
        self.body_db = random.normal(0, random.uniform(2, 6), len(self.body_hz))
        self.body_db -= random.uniform(0, 14) * (self.body_hz < 100)
        self.tilt, self.edge_hz = random.uniform(0.4, 1.5), 10 ** random.uniform(3, 3.9)
        self.damping, self.dulling = random.uniform(0.5, 3), 10 ** random.uniform(-0.4, 0.6)
        self.place, self.stiffness = random.uniform(0.08, 0.3), 10 ** random.uniform(-5, -3.7)

    def wave(self, note: Note) -> Wave:
        random, numbers = self.random, np.arange(1, MOST_PARTIALS + 1)
        stretch = np.sqrt(1 + self.stiffness * random.uniform(0.5, 2) * (numbers**2 - 1))
        hz = librosa.midi_to_hz(note.key) * numbers * stretch
        levels = np.sin(np.pi * numbers * self.place * random.uniform(0.8, 1.25))
        levels /= numbers**self.tilt * np.hypot(1, hz / (self.edge_hz * note.velocity / 80))
        levels *= 10 ** (np.interp(hz, self.body_hz, self.body_db) / 20) * (hz < 0.42 * RATE)
        rates = (self.damping + self.dulling * hz / 1000) * np.exp(random.normal(0, 0.5, len(hz)))
        # A string swings in two planes, at slightly different frequencies.
        hz = np.r_[hz, hz * (1 + random.normal(0, 0.001, len(hz)))]
        levels = np.r_[levels, levels * random.uniform(0, 0.6, len(levels))]
        poles = (2j * np.pi * hz - np.r_[rates, rates / 2.5]) / RATE
        starts = np.arange(0, (note.length_s + 0.6) * RATE, BLOCK)
        blocks = (levels * np.exp(np.outer(starts, poles))) @ np.exp(np.outer(poles, range(BLOCK)))
        wave = blocks.imag.ravel()
        return np.asarray(
            wave / wave[: RATE // 4].std() * np.exp(random.normal(0, 0.1)), np.float32
        )
