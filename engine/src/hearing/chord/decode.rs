//! Turns peaks into notes. A note begins, and ends, only after enough evidence has built up.

use super::note::ChordNote;
use super::peaks::{Peak, Peaks, SUREST};
use super::spectra::Spectra;
use crate::controls::VOICES;
use crate::dsp::FLOOR_DB;

const TICK_S: f32 = Spectra::HOP as f32 / Spectra::RATE as f32;
/// The most notes tracked. Notes without a voice are tracked too, or they would keep restarting.
const FOLLOWED: usize = 2 * VOICES;
/// (log-odds threshold, evidence needed, weight of a strike). A note begins when its log-odds above
/// the threshold add up to the evidence needed. A strike adds its weight, so that a struck note
/// begins at once and an overtone that swells does not.
const BEGINS: (f32, f32, f32) = (2.0, 16.0, 10.0);
/// (log-odds threshold, doubt needed). A note ends when its log-odds below the threshold add up to
/// the doubt needed.
const ENDS: (f32, f32) = (-0.1, 6.0);
/// (upper, lower) strike probability. A note is struck again when the probability passes the upper
/// value after having been below the lower.
const AGAIN: (f32, f32) = (0.6, 0.2);
/// A new note at one of these intervals shares partials with a ringing one, which then seems to be
/// struck too. So the upper value rises towards `BESIDE_A_NEW_NOTE`, by the new note's probability.
const SHARING: [f32; 5] = [5.0, 7.0, 12.0, 19.0, 24.0];
const BESIDE_A_NEW_NOTE: f32 = 0.92;
/// For this long after its start, a note is settling its key and level and cannot be struck again.
const YOUNG_S: f64 = 0.09;
/// In semitones: the most that a note moves in a tick, and that its centre strays from its key.
const STRIDE: f32 = 0.7;
const STRAYS: f32 = 0.8;
/// The time constants that smooth a note's pitch, its centre and its level.
const PITCH_S: f32 = 0.02;
const CENTRE_S: f32 = 0.12;
const LEVEL_S: f32 = 0.03;
/// No note begins this far below the recent peak level, as it would be an echo. That peak decays at
/// the rate below.
const FAINT_DB: f32 = 40.0;
const FORGET_DB_PER_S: f32 = 6.0;
/// When notes compete for voices: the bonus for the lowest and highest notes, and the penalty for a
/// note that is doubled in another octave.
const OUTER_DB: f32 = 9.0;
const DOUBLED_DB: f32 = 6.0;

#[derive(Clone, Copy)]
struct Followed {
    note: ChordNote,
    voice: Option<usize>,
    /// Whether the note has just been struck, and so may ask for a voice.
    asks: bool,
    last_pitch: f32,
    ticks: f32,
    doubt: f32,
    may_be_struck: bool,
}

pub(super) struct Decoder {
    followed: [Option<Followed>; FOLLOWED],
    /// For each key: (the evidence for a new note, the ticks over which it has built up).
    proofs: [(f32, u8); Spectra::KEYS],
    loudest_db: f32,
    last_id: u8,
}

impl Followed {
    fn new(peak: &Peak, level_db: f32, start_s: f64, now_s: f64) -> Self {
        let (pitch, level_db) = (peak.pitch, level_db + peak.share_db);
        let note = ChordNote {
            id: 0,
            key: pitch.round() as u8,
            pitch,
            centre: pitch,
            level_db,
            first_db: level_db,
            peak_db: level_db,
            start_s,
            named_s: now_s,
        };
        Self {
            note,
            voice: None,
            asks: true,
            last_pitch: pitch,
            ticks: 1.0,
            doubt: 0.0,
            may_be_struck: false,
        }
    }

    /// Takes this note's peak out of `peaks`, and returns whether the note continues. `news` are
    /// the peaks of new notes.
    fn follow(&mut self, peaks: &mut Peaks, news: &Peaks, level_db: f32, now_s: f64) -> bool {
        let away = |peak: &Option<Peak>| {
            peak.map_or(f32::MAX, |peak| (peak.pitch - self.last_pitch).abs())
        };
        let near = peaks.iter_mut().filter(|peak| away(peak) < STRIDE);
        let peak = near.min_by(|a, b| away(a).total_cmp(&away(b))).and_then(Option::take);
        self.doubt = (self.doubt + ENDS.0 - peak.map_or(-SUREST, |peak| peak.odds)).max(0.0);
        // Even without a peak to update it, a note is never louder than the whole input.
        self.note.level_db = self.note.level_db.min(level_db);
        if let Some(peak) = peak.filter(|peak| peak.odds > ENDS.0) {
            let is_young = self.is_young(now_s);
            if self.may_be_struck && !is_young && self.is_struck(&peak, news) {
                *self = Self { voice: self.voice, ..Self::new(&peak, level_db, now_s, now_s) };
            } else {
                self.hear(&peak, level_db + peak.share_db, is_young, now_s);
            }
        }
        self.doubt < ENDS.1
    }

    fn is_young(&self, now_s: f64) -> bool {
        now_s - self.note.start_s < YOUNG_S
    }

    fn is_struck(&self, peak: &Peak, news: &Peaks) -> bool {
        let shares = |new: &&Peak| SHARING.contains(&(new.pitch - self.last_pitch).abs().round());
        let rival = news.iter().flatten().filter(shares).map(|new| new.struck).fold(0.0, f32::max);
        peak.struck > AGAIN.0 + rival * (BESIDE_A_NEW_NOTE - AGAIN.0)
    }

    fn hear(&mut self, peak: &Peak, level_db: f32, is_young: bool, now_s: f64) {
        let note = &mut self.note;
        (self.last_pitch, self.ticks) = (peak.pitch, self.ticks + 1.0);
        self.may_be_struck |= peak.struck < AGAIN.1;
        let share = |time_s: f32| (TICK_S / time_s).max(2.0 / (self.ticks + 1.0));
        note.pitch += share(PITCH_S) * (peak.pitch - note.pitch);
        note.centre += share(CENTRE_S) * (peak.pitch - note.centre);
        let pace = if is_young && level_db > note.level_db { 1.0 } else { TICK_S / LEVEL_S };
        note.level_db += pace * (level_db - note.level_db);
        if is_young {
            note.peak_db = note.peak_db.max(level_db);
        }
        if (note.centre - f32::from(note.key)).abs() > STRAYS {
            (note.key, note.named_s) = (peak.pitch.round() as u8, now_s);
            (note.centre, self.ticks) = (peak.pitch, 1.0);
            if !is_young {
                (note.start_s, note.first_db, note.peak_db) = (now_s, level_db, level_db);
            }
        }
    }
}

impl Decoder {
    pub const NEW: Self =
        Self { followed: [None; _], proofs: [(0.0, 0); _], loudest_db: FLOOR_DB, last_id: 0 };

    /// `level_db` is the level of the whole input. At most `voices` notes are returned.
    pub fn step(
        &mut self,
        mut peaks: Peaks,
        level_db: f32,
        now_s: f64,
        voices: usize,
    ) -> [Option<ChordNote>; VOICES] {
        self.loudest_db = level_db.max(self.loudest_db - FORGET_DB_PER_S * TICK_S);
        let is_new = |peak: &Peak| {
            let mut ringing = self.followed.iter().flatten().filter(|one| !one.is_young(now_s));
            peak.odds > 0.0 && ringing.all(|one| (one.last_pitch - peak.pitch).abs() >= STRIDE)
        };
        let news = peaks.map(|peak| peak.filter(is_new));
        for place in &mut self.followed {
            place.take_if(|one| !one.follow(&mut peaks, &news, level_db, now_s));
        }
        self.part_unisons();
        self.begin(&peaks, level_db, now_s);
        self.give_voices(voices);
        let mut notes = [None; VOICES];
        for one in self.followed.iter().flatten() {
            one.voice.inspect(|&voice| notes[voice] = Some(one.note));
        }
        notes
    }

    /// When two notes reach the same key, ends the one with more doubt.
    fn part_unisons(&mut self) {
        for n in 0..FOLLOWED {
            let Some(one) = self.followed[n].take() else { continue };
            let beats =
                |other: &Followed| other.note.key == one.note.key && other.doubt <= one.doubt;
            self.followed[n] = (!self.followed.iter().flatten().any(beats)).then_some(one);
        }
    }

    fn begin(&mut self, peaks: &Peaks, level_db: f32, now_s: f64) {
        for (peak, (proof, ticks)) in peaks.iter().zip(&mut self.proofs) {
            let peak = peak.filter(|peak| level_db + peak.share_db > self.loudest_db - FAINT_DB);
            *proof = peak.map_or(0.0, |peak| {
                (*proof + peak.odds - BEGINS.0 + BEGINS.2 * peak.struck).max(0.0)
            });
            *ticks = if *proof > 0.0 { ticks.saturating_add(1) } else { 0 };
            let Some(peak) = peak.filter(|peak| *proof > BEGINS.1 && peak.odds > BEGINS.0) else {
                continue;
            };
            let waited_s = f64::from(f32::from(*ticks - 1) * TICK_S).min(YOUNG_S);
            let new = Followed::new(&peak, level_db, (now_s - waited_s).max(0.0), now_s);
            if self.followed.iter().flatten().all(|one| one.note.key != new.note.key) {
                self.followed
                    .iter_mut()
                    .filter(|place| place.is_none())
                    .take(1)
                    .for_each(|place| *place = Some(new));
            }
            (*proof, *ticks) = (0.0, 0);
        }
    }

    /// A note that loses its voice gets none until it is struck again, so that two notes never
    /// alternate in one voice.
    fn give_voices(&mut self, voices: usize) {
        let wants = |one: &Followed| one.asks || one.voice.is_some();
        loop {
            let rivals = self.followed.map(|one| one.filter(wants));
            let all = || rivals.iter().flatten();
            if all().count() <= voices {
                break;
            }
            let worth_db = |one: &Followed| {
                let key = one.note.key;
                let is_outer = all().all(|other| other.note.key <= key)
                    || all().all(|other| other.note.key >= key);
                let is_doubled = all().filter(|other| other.note.key % 12 == key % 12).count() > 1;
                one.note.level_db - one.doubt + OUTER_DB * f32::from(is_outer)
                    - DOUBLED_DB * f32::from(is_doubled)
            };
            let wanting = self.followed.iter_mut().flatten().filter(|one| wants(one));
            if let Some(least) = wanting.min_by(|a, b| worth_db(a).total_cmp(&worth_db(b))) {
                (least.voice, least.asks) = (None, false);
            }
        }
        for n in 0..FOLLOWED {
            let Some(mut one) = self.followed[n].filter(|one| one.asks) else { continue };
            let all = || self.followed.iter().flatten();
            let mut ids = (1..=u8::MAX).map(|step| self.last_id.wrapping_add(step));
            one.note.id = ids.find(|&id| all().all(|other| other.note.id != id)).unwrap_or(0);
            one.voice = one
                .voice
                .or((0..VOICES).find(|&voice| all().all(|other| other.voice != Some(voice))));
            (self.last_id, self.followed[n]) = (one.note.id, Some(Followed { asks: false, ..one }));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The keys that sound, listed once for each change of notes. `heard` gives a tick's peaks as
    /// (pitch, log-odds, strike probability).
    fn runs(voices: usize, heard: impl Fn(u8) -> Vec<(f32, f32, f32)>) -> Vec<Vec<u8>> {
        let mut decoder = Decoder::NEW;
        let step = |tick: u8| {
            let mut peaks: Peaks = [None; _];
            for (pitch, odds, struck) in heard(tick) {
                peaks[pitch.round() as usize - 24] =
                    Some(Peak { pitch, odds, struck, share_db: -6.0 });
            }
            let notes = decoder.step(peaks, -20.0, f64::from(tick) * 0.008, voices);
            Vec::from_iter(notes.iter().flatten().map(|note| (note.id, note.key)))
        };
        let mut all = Vec::from_iter((0..200).map(step));
        all.dedup();
        all.retain(|notes| !notes.is_empty());
        all.iter().map(|notes| notes.iter().map(|note| note.1).collect()).collect()
    }

    #[test]
    fn a_moments_doubt_ends_no_note_and_a_moments_overtone_begins_none() {
        let heard = |tick: u8| {
            let odds = if tick % 20 == 19 { -3.0 } else { 3.0 };
            vec![(48.0, odds, f32::from(tick < 3)), (67.0, -odds, 0.0)]
        };
        assert_eq!(runs(8, heard), [[48]]);
    }

    #[test]
    fn a_vibrato_is_one_note_and_a_new_stroke_is_another() {
        let heard = |tick: u8| {
            vec![(60.0 + 0.7 * (0.3 * f32::from(tick)).sin(), 3.0, f32::from(tick % 105 < 3))]
        };
        assert_eq!(runs(8, heard), [[60], [60]]);
    }

    #[test]
    fn a_ringing_string_is_not_struck_by_a_new_note_that_shares_its_partials() {
        let with = |key: f32| {
            let heard = |tick: u8| {
                let (first, second) = (f32::from(tick < 3), f32::from((100..103).contains(&tick)));
                let new = (tick >= 100).then_some((key, 4.0, second));
                [(48.0, 4.0, first + 0.8 * second)].into_iter().chain(new).collect()
            };
            runs(8, heard).concat().len()
        };
        assert_eq!([60.0, 55.0, 58.0].map(with), [3, 3, 4]);
    }

    #[test]
    fn with_too_few_voices_the_bass_and_the_tune_stay_and_a_double_goes() {
        let heard = |tick: u8| {
            [40.0, 47.0, 52.0, 56.0, 66.0].map(|key| (key, 3.0, f32::from(tick < 3))).into()
        };
        assert_eq!(runs(4, heard), [[40, 47, 56, 66]]);
    }
}
