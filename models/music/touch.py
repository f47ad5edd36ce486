"""What a player's hands and breath do to each note, which sampled notes lack."""

import numpy as np
from notes import RATE, Note, Wave, stopped
from recording import shaped

# A guitar's note that is shorter than this is muted: more of a knock than a pitch.
MUTED_S = 0.05


def bent(wave: Wave, semitones: Wave) -> Wave:
    """Follows a pitch curve, which has a value for each sample."""
    places = np.cumsum(np.exp2(semitones / 12), dtype=np.float64)
    return np.asarray(np.interp(places, np.arange(len(wave)), wave, right=0), np.float32)


def clock(wave: Wave) -> Wave:
    return np.arange(len(wave), dtype=np.float32) / np.float32(RATE)


def vibrato(time_s: Wave, depth: float, random: np.random.Generator) -> Wave:
    swing = np.sin(2 * np.pi * random.uniform(4, 7) * time_s + random.uniform(0, 7))
    return np.asarray(depth * swing * np.minimum(time_s / 0.3, 1), np.float32)


class Touch:
    """One player, for one performance. This one has keys, which only start and stop a note."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random, self.release_s = random, 10 ** random.uniform(-1.7, -1.05)

    def note(self, wave: Wave, note: Note) -> Wave:
        return stopped(wave, note.length_s, self.release_s)

    def noises(self, wave: Wave, notes: list[Note]) -> Wave:
        """Adds what is heard besides the notes."""
        return wave


class Breath(Touch):
    """Slurs into notes or tongues them, swells, and adds vibrato."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random)
        self.slurred, self.depth = random.uniform(0, 0.9), random.uniform(0, 0.25)
        self.release_s = random.uniform(0.01, 0.035)

    def note(self, wave: Wave, note: Note) -> Wave:
        random, is_slurred = self.random, self.random.random() < self.slurred
        wave = super().note(wave[RATE // 4 * is_slurred :], note)
        time_s = clock(wave)
        shake = vibrato(time_s, self.depth, random)
        scoop = random.normal(0, 0.2) * np.exp(-time_s / 0.05)
        swell = np.exp(random.normal(0, 0.3) * np.minimum(time_s, 1) + random.uniform(0, 2) * shake)
        rise = np.minimum(time_s / random.uniform(0.008, 0.05), 1)
        return np.asarray(bent(wave, random.normal(0, 0.08) + shake + scoop) * swell * rise)


class Fingers(Touch):
    """Slides, bends, hammers on and mutes. The strings buzz as they are let go, and squeak."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random)
        self.ornaments, self.buzz = random.uniform(0, 0.35), random.uniform(0, 1)
        self.tuning = random.normal(0, random.uniform(0, 0.07), 128)
        self.release_s = random.uniform(0.006, 0.035)

    def pitch(self, time_s: Wave, note: Note) -> Wave:
        random = self.random
        curve = self.tuning[note.key] + random.uniform(0, 0.15) * np.exp(-time_s / 0.12)
        if random.random() < self.ornaments:
            curve += vibrato(time_s, random.uniform(0, 0.25), random)
        if random.random() < self.ornaments:
            curve += random.normal(0.2, 0.3) * np.minimum(time_s / note.length_s - 0.3, 0.7)
        if random.random() < self.ornaments / 3:
            glide_s = min(random.uniform(0.03, 0.12), note.length_s / 3)
            curve -= random.uniform(0.3, 2) * np.maximum(1 - time_s / glide_s, 0)
        if random.random() < self.ornaments:
            curve -= random.uniform(0, 1.5) * np.clip((time_s - note.length_s) / 0.04 + 1, 0, 1)
        return np.asarray(curve, np.float32)

    def note(self, wave: Wave, note: Note) -> Wave:
        random, is_hammered = self.random, self.random.random() < self.ornaments / 2
        wave = super().note(wave[RATE // 25 * is_hammered :], note)
        time_s = clock(wave)
        wave = bent(wave, self.pitch(time_s, note)) * np.minimum(time_s / 0.002, 1)
        if note.length_s < MUTED_S:
            return np.asarray(2 * wave * np.exp(-time_s / random.uniform(0.008, 0.03)))
        if random.random() < self.buzz:
            rattle = np.maximum(np.diff(wave, prepend=0), 0)
            rattle = np.diff(rattle, prepend=0) * wave.std() / (rattle.std() + 1e-9)
            moment = np.exp(-(((time_s - note.length_s) / random.uniform(0.01, 0.03)) ** 2))
            wave = wave + random.uniform(0.3, 4) * rattle * moment
        return np.asarray(wave, np.float32)

    def noises(self, wave: Wave, notes: list[Note]) -> Wave:
        random, time_s = self.random, clock(wave[: RATE // 4])
        knocks, squeaks = np.zeros_like(wave), np.zeros_like(wave)
        body_hz = random.uniform([85, 160, 250], [120, 240, 450])
        rings = np.sin(2 * np.pi * np.outer(body_hz, time_s)) * np.exp(-time_s / 0.04)
        thump = random.uniform(0, 1, 3) @ rings * 10 ** random.uniform(-1.3, -0.1)
        for note in notes:
            at = int(note.start_s * RATE)
            size = wave[at : at + RATE // 20].std() * random.normal(0, 0.6)
            knocks[at : at + len(thump)] += size * thump
        for at in random.integers(0, len(wave) - RATE, random.integers(0, 25)):
            size = int(random.uniform(0.03, 0.25) * RATE)
            hz = random.uniform(400, 2500) * np.exp(random.normal(0, 3) * time_s[:size])
            winding = np.cumsum(np.minimum(hz, 5000) / RATE) % 1 - 0.5
            squeak = (winding + random.uniform(0, 0.6) * random.normal(size=size)) * np.hanning(
                size
            )
            squeaks[at : at + size] += squeak * wave.std() * 10 ** random.uniform(-1.8, -0.4)
        return wave + knocks + shaped(squeaks, [200, 1500, 4000, 12_000], [-15, 0, 0, -20])
