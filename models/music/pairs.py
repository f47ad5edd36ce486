"""Makes the pairs that one repainting model learns from.

    pairs.py SCORES NOTES OUTPUT SOUNDFONT...

OUTPUT is named after the model, as in `piano-to-guitar`. Each performance of a score gives
OUTPUT/piano/N/SCORE.wav and OUTPUT/guitar/N/SCORE.wav. The source is a different instrument of
its kind each time, and is recorded differently. The target is always the same one, as a model
that cannot tell which of several is wanted plays their blurred mean.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import librosa
import numpy as np
import recording
import soundfont
from notes import RATE, Note, Sampler, Wave
from perform import SECONDS, interpret, read_score, write
from styles import on_a_guitar, on_a_piano, picked, released

PERFORMANCES = 2
# A source is made larger or smaller by up to this many semitones, and keeps its pitches.
RESIZING = 4
RECORDED_SHARE, ROOM_SHARE, CODEC_SHARE = 0.45, 0.8, 0.4
# The target has the source's room, but this much less of it.
TARGET_ROOM = 0.5

Style = Callable[[list[Note], np.random.Generator], list[Note]]


@dataclass(frozen=True)
class Instrument:
    # Folders of recorded notes. The first is played when the instrument is the target.
    folders: list[str]
    # General MIDI's, counted from 0.
    programs: list[int]
    style: Style
    # The level of a pick's scrape, against its note's.
    scrape: float = 0


INSTRUMENTS = {
    "piano": Instrument(["piano"], [0, 0, 1], on_a_piano),
    "guitar": Instrument(["guitar-steel", "guitar-nylon"], [24, 25, 25, 26], on_a_guitar, 1.5),
}


class Band:
    def __init__(self, notes: Path, fonts: list[Path]) -> None:
        self.sampler = cache(lambda folder: Sampler(notes / folder))
        self.fonts = fonts

    def any_of(self, kind: Instrument, notes: list[Note], random: np.random.Generator) -> Wave:
        """Plays in another key and at another pace, and resamples that back."""
        steps = int(random.integers(-RESIZING, RESIZING + 1))
        ratio = 2 ** (steps / 12)
        moved = [
            Note(note.start_s * ratio, note.length_s * ratio, note.key - steps, note.velocity)
            for note in notes
        ]
        if random.random() < RECORDED_SHARE:
            wave = self.sampler(random.choice(kind.folders)).play(moved, SECONDS * ratio)
        else:
            font = self.fonts[random.integers(len(self.fonts))]
            wave = soundfont.play(moved, font, int(random.choice(kind.programs)), SECONDS * ratio)
        wave = librosa.resample(wave, orig_sr=RATE * ratio, target_sr=RATE)
        return librosa.util.fix_length(wave, size=int(SECONDS * RATE))

    def pair(self, kinds: list[Instrument], score: list[Note], seed: list[int]) -> list[Wave]:
        random = np.random.default_rng(seed)
        notes = released(kinds[0].style(interpret(score, random), random))
        source = self.any_of(kinds[0], notes, random)
        source = picked(source, notes, kinds[0].scrape * 10 ** random.uniform(-1.2, 0.1), random)
        target = self.sampler(kinds[1].folders[0]).play(notes, SECONDS)
        target = picked(target, notes, kinds[1].scrape, random)
        if random.random() < ROOM_SHARE:
            tail, share = recording.reverberation(random), 10 ** random.uniform(-1, 0.1)
            source = recording.in_room(source, tail, share)
            target = recording.in_room(target, tail, TARGET_ROOM * share)
        source = recording.microphone(source, random)
        return [
            recording.codec(source, random) if random.random() < CODEC_SHARE else source,
            target,
        ]


def main(scores: Path, notes: Path, output: Path, *fonts: Path) -> None:
    names, band = output.name.split("-to-"), Band(notes, list(fonts))
    if len(names) != 2 or not INSTRUMENTS.keys() >= set(names):
        sys.exit(f"{output.name} is not A-to-B, for two of {', '.join(INSTRUMENTS)}")
    for number, path in enumerate(sorted(scores.rglob("*.mid"))):
        score = read_score(path)
        for n in range(PERFORMANCES):
            waves = band.pair([INSTRUMENTS[name] for name in names], score, [number, n])
            for name, wave in zip(names, waves, strict=True):
                write(output / name / str(n) / f"{path.stem}.wav", wave)


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
