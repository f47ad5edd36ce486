"""How each instrument's players play a score."""

from dataclasses import replace

import numpy as np
from notes import RATE, Note, Wave
from perform import LONGEST_NOTE_S, SECONDS
from recording import shaped


def spread(notes: list[Note], most_s: float, random: np.random.Generator) -> list[Note]:
    """Plays the notes of each chord one after another, mostly upwards."""
    chords: dict[float, list[Note]] = {}
    for note in notes:
        chords.setdefault(round(note.start_s, 2), []).append(note)
    played = []
    for chord in chords.values():
        step_s = random.uniform(0, most_s)
        chord.sort(key=lambda note: note.key, reverse=random.random() < 0.25)
        played += [replace(it, start_s=it.start_s + n * step_s) for n, it in enumerate(chord)]
    return played


def released(notes: list[Note]) -> list[Note]:
    """Ends each note before its key is struck again."""
    played, next_s = [], dict[int, float]()
    for note in sorted(notes, key=lambda note: -note.start_s):
        free_s = next_s.get(note.key, SECONDS - 0.5) - note.start_s - 0.01
        if free_s > 0.03:
            played.append(replace(note, length_s=min(note.length_s, free_s, LONGEST_NOTE_S)))
            next_s[note.key] = note.start_s
    return played


def on_a_piano(notes: list[Note], random: np.random.Generator) -> list[Note]:
    """Softer than MIDI files are, and half of the time with the pedal."""
    bar_s = random.uniform(0.5, 2) if random.random() < 0.5 else 0.01
    softer = random.uniform(0.65, 1)

    def played(note: Note) -> Note:
        length_s = max(note.length_s, bar_s - note.start_s % bar_s)
        return Note(note.start_s, length_s, note.key, int(softer * note.velocity))

    return spread([played(note) for note in notes], 0.006, random)


def on_a_guitar(notes: list[Note], random: np.random.Generator) -> list[Note]:
    """In the guitar's range, strummed, and with some notes damped and some left to ring."""
    centre, damped = random.uniform(52, 64), random.uniform(0, 0.5)
    shift = round(centre - float(np.median([note.key for note in notes])))

    def played(note: Note) -> Note:
        key, is_damped = note.key + shift, random.random() < damped
        length_s = min(note.length_s, 0.15) if is_damped else note.length_s * random.uniform(1, 1.4)
        return replace(
            note, key=max(min(key, 72 + key % 12), 40 + (key - 40) % 12), length_s=length_s
        )

    return spread([played(note) for note in notes], random.uniform(0, 0.02), random)


def picked(wave: Wave, notes: list[Note], level: float, random: np.random.Generator) -> Wave:
    """Adds a pick's scrape to each note. Sampled guitars have little of it, and real ones much."""
    lead, time_s = RATE // 200, np.arange(RATE // 20) / RATE
    envelope = np.minimum(time_s * RATE / lead, 1) ** 2 * np.exp(
        -np.maximum(time_s - lead / RATE, 0) / 0.008
    )
    scrapes = np.zeros_like(wave)
    for note in notes:
        at = int(note.start_s * RATE)
        sounding = sum(0 <= note.start_s + 0.05 - it.start_s < it.length_s + 0.05 for it in notes)
        size = level * wave[at : at + RATE // 10].std() / np.sqrt(sounding)
        scrapes[at - lead :][: len(time_s)] += size * envelope * random.normal(size=len(time_s))
    return wave + shaped(scrapes, [300, 2000, 6000, 15_000], [-15, 0, 0, -12])
