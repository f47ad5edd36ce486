"""Imitates the rooms, microphones and codecs that real recordings have been through."""

import io

import numpy as np
import soundfile
from notes import RATE, Wave
from scipy.signal import fftconvolve

LONGEST_ROOM_S = 2.5
# A room's tail dies away at its own rate in each of these bands.
BAND_EDGES_HZ = [0, 250, 1000, 3000, 7000, RATE]


def shaped(wave: Wave, hz: list[float], gains_db: list[float]) -> Wave:
    """Filters without delay. The gains are interpolated over the logarithm of the frequency."""
    size = 8192
    lines = np.maximum(np.fft.rfftfreq(size, 1 / RATE), 1)
    gains = 10 ** (np.interp(np.log(lines), np.log(hz), gains_db) / 20)
    response = np.roll(np.fft.irfft(gains), size // 2) * np.hanning(size + 1)[:size]
    return np.asarray(fftconvolve(wave, response)[size // 2 :][: len(wave)], np.float32)


def reverberation(random: np.random.Generator) -> Wave:
    """A room's response without the direct sound, at unit energy."""
    time_s = np.arange(int(LONGEST_ROOM_S * RATE)) / RATE
    decay_s, dulling = random.uniform(0.3, 2.4), random.uniform(0.6, 0.85)
    noise, tail = np.fft.rfft(random.normal(size=len(time_s))), np.zeros_like(time_s)
    bands = np.digitize(np.fft.rfftfreq(len(time_s), 1 / RATE), BAND_EDGES_HZ) - 1
    for band in range(len(BAND_EDGES_HZ) - 1):
        part = np.fft.irfft(noise * (bands == band), len(time_s))
        tail += part * 1e-3 ** (time_s / (decay_s * dulling ** max(band - 1, 0)))
    tail *= np.clip(time_s / random.uniform(0.005, 0.03) - 0.5, 0, 1)
    # The energy is taken where notes lie.
    return np.asarray(tail / np.abs(np.fft.rfft(tail)[250:5000]).mean(), np.float32)


def body(random: np.random.Generator) -> Wave:
    """A soundboard's response. It rings briefly, and makes neighbouring partials unlike."""
    time_s = np.arange(RATE // 5) / RATE
    tail = random.normal(size=len(time_s)) * np.exp(-time_s / random.uniform(0.003, 0.025))
    return np.asarray(tail / np.linalg.norm(tail), np.float32)


def in_room(wave: Wave, tail: Wave, share: float) -> Wave:
    return np.asarray(wave + share * fftconvolve(wave, tail)[: len(wave)], np.float32)


def microphone(wave: Wave, random: np.random.Generator) -> Wave:
    """Uneven, tilted, and with some hiss and rumble."""
    hz = np.geomspace(30, 20_000, 28)
    gains_db = random.normal(0, random.uniform(0.5, 3.5), len(hz))
    gains_db += random.uniform(-5, 2.5) * np.log2(np.maximum(hz / random.uniform(500, 2500), 1))
    gains_db += random.uniform(-6, 3) * np.log2(np.maximum(random.uniform(60, 250) / hz, 1))
    wave = shaped(wave, list(hz), list(gains_db))
    white = random.normal(size=len(wave)).astype(np.float32)
    noise = shaped(white, [30, 300, 20_000], [random.uniform(5, 35), 0, random.uniform(-15, 0)])
    level = wave.std() * 10 ** (random.uniform(-75, -38) / 20)
    return np.asarray(wave + level * noise, np.float32)


def codec(wave: Wave, random: np.random.Generator) -> Wave:
    """Lossy compression, which keeps the timing."""
    file = io.BytesIO()
    scaled = 0.8 * wave / np.abs(wave).max()
    soundfile.write(file, scaled, RATE, format="MP3", compression_level=random.uniform(0.3, 0.9))
    file.seek(0)
    return np.asarray(soundfile.read(file, dtype="float32")[0][: len(wave)])
