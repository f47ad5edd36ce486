"""How each instrument is played when it is what a model should learn to play.

Nothing here is random: a model plays the blurred mean of whatever its source does not tell it.
"""

import librosa
import numpy as np
from notes import RATE, Note, Wave, stopped
from touch import bent, clock


def as_recorded(wave: Wave, note: Note, notes: list[Note]) -> Wave:
    return stopped(wave, note.length_s)


def piano(wave: Wave, note: Note, notes: list[Note]) -> Wave:
    return stopped(wave, note.length_s, release_s=0.07)


def harpsichord(wave: Wave, note: Note, notes: list[Note]) -> Wave:
    """Brings up the fundamental, which is very uneven in the recordings, and weak in some."""
    wave = stopped(wave, note.length_s)
    size = 1 << (len(wave) + RATE // 4).bit_length()
    lines = np.fft.rfft(wave, size)
    harmonics = np.fft.rfftfreq(size, 1 / RATE) / librosa.midi_to_hz(note.key)
    powers = np.bincount(np.round(harmonics).astype(int), np.abs(lines) ** 2)
    wanted_db = np.interp(note.key, [36, 48], [-18, -3])
    gain = np.clip(np.sqrt(powers[1:].max() / powers[1]) * 10 ** (wanted_db / 20), 1, 16)
    lines *= 1 + (gain - 1) * np.exp(-(((harmonics - 1) / 0.35) ** 2))
    return np.asarray(np.fft.irfft(lines)[: len(wave)], np.float32)


def flutes(wave: Wave, note: Note, notes: list[Note]) -> Wave:
    """The tune leads, with vibrato, and long notes fade. Even, steady voices make an organ."""
    wave = stopped(wave, note.length_s)
    time_s = clock(wave)
    ages_s = [note.start_s - it.start_s for it in notes if it.key > note.key]
    youngest_s = min((age_s for age_s in ages_s if age_s > -0.05), default=np.inf)
    softer_db = np.interp(youngest_s, [0.1, 0.7], [9, 0]) + 5 * max(64 - note.key, 0) / 12
    # The vibrato ends where the note's start, which gives its phase, is out of a model's sight.
    swing = np.sin(2 * np.pi * 5.3 * time_s) * np.interp(time_s, [0.1, 0.35, 1, 1.4], [0, 1, 1, 0])
    levels = np.exp(0.2 * swing - 0.8 * time_s) * np.minimum(time_s / 0.02, 1)
    wave = bent(wave, np.asarray(0.12 * swing, np.float32))
    return np.asarray(wave * levels * 10 ** (-softer_db / 20), np.float32)
