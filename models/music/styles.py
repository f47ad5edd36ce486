"""How each instrument's players play a score."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from notes import RATE, Note, Wave
from perform import LONGEST_NOTE_S, SECONDS
from recording import shaped

OPEN_STRINGS = [40, 45, 50, 55, 59, 64]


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


def on_a_harpsichord(notes: list[Note], random: np.random.Generator) -> list[Note]:
    """All but evenly loud, and with some chords spread."""
    even = [replace(note, velocity=60 + note.velocity // 4) for note in notes]
    return spread(even, random.uniform(0, 0.02), random)


def within(notes: list[Note], centre: float, lowest: int, highest: int) -> list[Note]:
    """Transposes to about `centre`, and moves what is then out of range by octaves."""
    shift = round(centre - float(np.median([note.key for note in notes])))

    def inside(key: int) -> int:
        return max(min(key, highest - (highest - key) % 12), lowest + (key - lowest) % 12)

    return [replace(note, key=inside(note.key + shift)) for note in notes]


def tune(notes: list[Note], random: np.random.Generator) -> list[Note]:
    """The top line alone, with rests, and with some of its notes played several times."""
    line: list[Note] = []
    for note in sorted(notes, key=lambda note: (round(note.start_s, 2), -note.key)):
        last = line[-1] if line else replace(note, start_s=-1, length_s=0)
        gap_s = note.start_s - last.start_s
        if gap_s > 0.07 and (note.key > last.key - 7 or gap_s > last.length_s - 0.1):
            line[-1:] = [replace(it, length_s=min(it.length_s, gap_s)) for it in line[-1:]]
            line.append(note)
    played, repeated, rests_s = [], random.uniform(0, 0.6), random.uniform(1, SECONDS, 4)
    for note in line:
        if not any(0 < note.start_s - rest_s < 1 for rest_s in rests_s):
            count = int(note.length_s / random.uniform(0.12, 0.4)) * (random.random() < repeated)
            starts_s, step_s = np.linspace(0, note.length_s, max(count, 1), False, retstep=True)
            played += [Note(note.start_s + s, step_s, note.key, note.velocity) for s in starts_s]
    return played or line


def comping(notes: list[Note], random: np.random.Generator) -> list[Note]:
    """The score's harmonies as a guitar's chords, in a rhythm. Some strokes are muted."""
    step_s, held = random.uniform(0.13, 0.35), random.uniform(0.4, 1.1)
    rhythm, played = [0, *np.flatnonzero(random.random(7) < random.uniform(0.2, 0.9)) + 1, 8], []
    for bar_s in np.arange(0.3, SECONDS - 4, 8 * step_s):
        near = sorted(notes, key=lambda note: abs(note.start_s - bar_s))[:6]
        classes, fret = {note.key % 12 for note in near}, int(random.integers(0, 8))
        reaches = [range(string + fret, string + fret + 4) for string in OPEN_STRINGS]
        chord = [key for keys in reaches for key in [k for k in keys if k % 12 in classes][:1]]
        for step, following in pairwise(rhythm):
            start_s = bar_s + step * step_s + random.normal(0, 0.008)
            length_s = (following - step) * step_s * held if random.random() < 0.85 else 0.04
            lowest, force = random.integers(0, 3) * (step > 0), random.uniform(55, 100)
            for key in chord[lowest : lowest + random.integers(2, 7)]:
                played.append(Note(start_s, length_s, key, int(force + random.normal(0, 8))))
    return played


def on_a_guitar(notes: list[Note], random: np.random.Generator) -> list[Note]:
    """A solo, an accompaniment or the whole score. Some notes are damped, and some left to ring."""
    part, damped = random.integers(3), random.uniform(0, 0.4)

    def played(note: Note) -> Note:
        ringing_s = note.length_s * random.uniform(0.75, 1.4 if part else 1.05)
        is_damped = random.random() < damped
        return replace(note, length_s=min(ringing_s, 0.15) if is_damped else ringing_s)

    if part == 2:
        notes = comping(notes, random)
    else:
        notes = within(notes if part else tune(notes, random), random.uniform(52, 66), 40, 83)
        notes = [played(note) for note in notes]
    return spread(notes, random.uniform(0, 0.02), random)


def on_a_flute(notes: list[Note], random: np.random.Generator) -> list[Note]:
    """Mostly one flute, and otherwise a choir of them."""
    if random.random() < 0.3:
        return notes
    return within(tune(notes, random), random.uniform(68, 84), 60, 96)


def picked(wave: Wave, notes: list[Note], level: float, random: np.random.Generator) -> Wave:
    """Adds a pick's scrape to each note. Sampled guitars have little of it, and real ones much."""
    if level == 0:
        return wave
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
