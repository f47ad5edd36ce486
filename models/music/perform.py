"""Makes the training music: each score, played alike on several instruments.

    perform.py SCORES NOTES SOUNDFONT OUTPUT

NOTES has a folder of recorded notes for each instrument. Every score gives
OUTPUT/INSTRUMENT/notes/SCORE.wav from those, and OUTPUT/INSTRUMENT/soundfont/SCORE.wav
from another stretch of it. The instrument `various` is another one for each score.
"""

import sys
from functools import cache
from pathlib import Path

import mido
import numpy as np
import soundfile
import soundfont
from notes import RATE, Note, Sampler, Wave
from scipy.signal import fftconvolve

# Each instrument's folders of notes and its General MIDI programs. The scores take them in turn.
# The CycleGAN starts from what `various` taught, so that holds no guitar and no harpsichord.
INSTRUMENTS = {
    "piano": (["piano"], [0]),
    "harpsichord": (["harpsichord"], [6]),
    "flute": (["flute"], [73]),
    "guitar": (["guitar-steel"], [25]),
    "electric-piano": (["electric-piano"], [4]),
    "harp": (["harp"], [46]),
    "various": (
        ["electric-piano", "harp", "vibraphone", "marimba", "piano"],
        [1, 2, 4, 5, 7, 11, 12, 15, 21, 45, 46, 48, 61, 71, 81, 107, 108],
    ),
}
SECONDS = 26.0
# The recordings are not much longer.
LONGEST_NOTE_S = 3.0
ROOM_SHARE = 0.4


def read_score(path: Path) -> list[Note]:
    notes, now = [], 0.0
    held: dict[tuple[int, int], float] = {}
    for message in mido.MidiFile(path, clip=True):
        now += message.time
        if message.type in ("note_on", "note_off"):
            start = held.pop((message.channel, message.note), None)
            if start is not None:
                notes.append(Note(start, now - start, message.note, 0))
            if message.type == "note_on" and message.velocity > 0:
                held[message.channel, message.note] = now
    return sorted(notes, key=lambda note: note.start_s)


def interpret(score: list[Note], random: np.random.Generator) -> list[Note]:
    """A stretch of the score, in a key, at a pace and with a touch of its own."""
    pace, shift = random.uniform(0.85, 1.2), int(random.integers(-4, 5))
    first_s = random.uniform(0, max(score[-1].start_s - SECONDS * pace, 0))
    strength, legato = random.uniform(50, 100), random.uniform(0.7, 1.15)
    played: dict[int, list[Note]] = {}
    for note in score:
        start_s, key = (note.start_s - first_s) / pace + 0.3, note.key + shift
        if not (0.3 <= start_s < SECONDS - 1.5 and 24 <= key <= 100):
            continue
        earlier = played.setdefault(key, [])
        if earlier:
            # A key has to come up before it is struck again.
            last = earlier.pop()
            gap_s = start_s - last.start_s - 0.01
            if gap_s > 0.03:
                earlier.append(Note(last.start_s, min(last.length_s, gap_s), key, last.velocity))
        length_s = min(max(note.length_s * legato / pace, 0.06), LONGEST_NOTE_S)
        velocity = int(np.clip(strength + 12 * np.sin(start_s / 2) + random.normal(0, 7), 25, 124))
        earlier.append(Note(start_s, min(length_s, SECONDS - 1 - start_s), key, velocity))
    return [note for notes in played.values() for note in notes]


def room(random: np.random.Generator) -> Wave:
    """A click, and then noise that dies away, the highs sooner."""
    time_s, decay_s = np.arange(2 * RATE) / RATE, random.uniform(0.4, 1.8)
    noise = random.normal(size=len(time_s))
    dull = np.convolve(noise, np.hanning(16) / 2.4, "same")
    tail = (dull + 0.3 * noise * 1e-3 ** (time_s / decay_s)) * 1e-3 ** (time_s / decay_s)
    tail *= random.uniform(0.15, 0.7) / np.linalg.norm(tail)
    tail[0] = 1
    return np.asarray(tail, np.float32)


def write(file: Path, wave: Wave) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(file, 0.8 * wave / np.abs(wave).max(), RATE, "PCM_24")


def main(scores: Path, notes: Path, font: Path, output: Path) -> None:
    sampler = cache(lambda folder: Sampler(notes / folder))
    for number, path in enumerate(sorted(scores.rglob("*.mid"))):
        score, random = read_score(path), np.random.default_rng(number)
        for kind in ("notes", "soundfont"):
            played = interpret(score, random)
            response = room(random) if random.random() < ROOM_SHARE else None
            for name, (folders, programs) in INSTRUMENTS.items():
                if kind == "notes":
                    wave = sampler(folders[number % len(folders)]).play(played, SECONDS)
                else:
                    wave = soundfont.play(played, font, programs[number % len(programs)], SECONDS)
                if response is not None:
                    wave = fftconvolve(wave, response)[: len(wave)]
                write(output / name / kind / f"{path.stem}.wav", wave)


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
