"""Makes the pairs that one repainting model learns from.

    pairs.py SCORES NOTES OUTPUT SOUNDFONT...

OUTPUT is named after the model, as in `piano-to-guitar`. Each performance of a score gives
OUTPUT/piano/N/SCORE.wav and OUTPUT/guitar/N/SCORE.wav. The source is a different instrument of
its kind each time, and is recorded differently. The target is always the same one, as a model
that cannot tell which of several is wanted plays their blurred mean.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import librosa
import numpy as np
import recording
import soundfont
import styles
import targets
from notes import RATE, Note, Sampler, Wave, mixed
from perform import SECONDS, interpret, read_score, write
from strings import Strings
from touch import Breath, Fingers, Touch

PERFORMANCES = 3
# A source is made larger or smaller by up to this many semitones, and keeps its pitches.
RESIZING = 4
SOUNDFONT_SHARE, BODY_SHARE, ROOM_SHARE, CODEC_SHARE = 0.3, 0.6, 0.7, 0.3
# The target has the source's room, but this much less of it.
TARGET_ROOM = 0.5
# How hard a whole piece was played cannot be told from its source, so the target's is always this.
TARGET_VELOCITY = 68

Style = Callable[[list[Note], np.random.Generator], list[Note]]
Voicing = Callable[[Wave, Note, list[Note]], Wave]


@dataclass(frozen=True)
class Instrument:
    # Folders of recorded notes. The first is played when the instrument is the target.
    folders: list[str]
    # General MIDI's, counted from 0.
    programs: list[int]
    style: Style
    voicing: Voicing
    touch: type[Touch] = Touch
    # The share of the sources that are synthesised.
    synthetic: float = 0
    # The level of a pick's scrape, against its note's.
    scrape: float = 0


INSTRUMENTS = {
    "piano": Instrument(["piano"], [0, 0, 1], styles.on_a_piano, targets.piano, synthetic=0.15),
    "guitar": Instrument(
        ["guitar-nylon", "guitar-steel"],
        [24, 25, 25, 26],
        styles.on_a_guitar,
        targets.as_recorded,
        Fingers,
        synthetic=0.45,
        scrape=1.2,
    ),
    "harpsichord": Instrument(
        ["harpsichord"], [6], styles.on_a_harpsichord, targets.harpsichord, synthetic=0.15
    ),
    "flute": Instrument(
        ["flute/notes", "flute/vibrato"], [73], styles.on_a_flute, targets.flutes, Breath
    ),
}


@cache
def sampler(folder: Path) -> Sampler:
    return Sampler(folder)


@dataclass(frozen=True)
class Band:
    notes: Path
    fonts: list[Path]
    source: Instrument
    target: Instrument

    def any_source(self, notes: list[Note], random: np.random.Generator) -> Wave:
        """Plays in another key and at another pace, and resamples that back."""
        kind, steps = self.source, int(random.integers(-RESIZING, RESIZING + 1))
        ratio, touch, choice = 2 ** (steps / 12), kind.touch(random), random.random()
        moved = [
            Note(note.start_s * ratio, note.length_s * ratio, note.key - steps, note.velocity)
            for note in notes
        ]
        if choice < SOUNDFONT_SHARE:
            font = self.fonts[random.integers(len(self.fonts))]
            wave = soundfont.play(moved, font, int(random.choice(kind.programs)), SECONDS * ratio)
        else:
            recorded = sampler(self.notes / random.choice(kind.folders))
            played = Strings(random) if choice > 1 - kind.synthetic else recorded
            wave = mixed(moved, lambda note: touch.note(played.wave(note), note), SECONDS * ratio)
        wave = librosa.resample(wave, orig_sr=RATE * ratio, target_sr=RATE)
        wave = librosa.util.fix_length(wave, size=int(SECONDS * RATE))
        wave = styles.picked(wave, notes, kind.scrape * 10 ** random.uniform(-1.2, 0.2), random)
        return touch.noises(wave, notes)

    def the_target(self, notes: list[Note], random: np.random.Generator) -> Wave:
        kind, recorded = self.target, sampler(self.notes / self.target.folders[0])
        force = TARGET_VELOCITY / np.median([note.velocity for note in notes])
        notes = [replace(note, velocity=int(force * note.velocity)) for note in notes]
        wave = mixed(notes, lambda note: kind.voicing(recorded.wave(note), note, notes), SECONDS)
        return styles.picked(wave, notes, kind.scrape, random)

    def pair(self, score: list[Note], random: np.random.Generator) -> list[Wave]:
        notes = styles.released(self.source.style(interpret(score, random), random))
        source, target = self.any_source(notes, random), self.the_target(notes, random)
        if random.random() < BODY_SHARE:
            source = recording.in_room(source, recording.body(random), random.uniform(0.2, 1.2))
        if random.random() < ROOM_SHARE:
            tail, share = recording.reverberation(random), 10 ** random.uniform(-1.2, 0.1)
            source = recording.in_room(source, tail, share)
            target = recording.in_room(target, tail, TARGET_ROOM * share)
        source = recording.microphone(source, random)
        return [
            recording.codec(source, random) if random.random() < CODEC_SHARE else source,
            target,
        ]


def perform(band: Band, folders: list[Path], number: int, path: Path) -> None:
    score = read_score(path)
    for n in range(PERFORMANCES):
        waves = band.pair(score, np.random.default_rng([number, n]))
        for folder, wave in zip(folders, waves, strict=True):
            write(folder / str(n) / f"{path.stem}.wav", wave)


def main(scores: Path, notes: Path, output: Path, *fonts: Path) -> None:
    names, paths = output.name.split("-to-"), sorted(scores.rglob("*.mid"))
    if len(names) != 2 or not INSTRUMENTS.keys() >= set(names):
        sys.exit(f"{output.name} is not A-to-B, for two of {', '.join(INSTRUMENTS)}")
    band = Band(notes, list(fonts), *(INSTRUMENTS[name] for name in names))
    # Forked processes inherit these. This also has librosa compile its code once: processes that do
    # so at the same time damage its cache.
    for folder in [*band.source.folders, band.target.folders[0]]:
        sampler(notes / folder)
    with ProcessPoolExecutor() as pool:
        task = partial(perform, band, [output / name for name in names])
        list(pool.map(task, range(len(paths)), paths))


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
