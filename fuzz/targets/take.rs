//! A take's file, or a MIDI file that is opened as a take.
#![no_main]

use timbrel_engine::internal::midi::Score;
use timbrel_engine::internal::take::Take;

/// A longer take only makes a run slow.
const LONGEST_S: f64 = 120.0;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let score = Score::parse(bytes).ok().filter(|score| score.length_s < LONGEST_S);
    let Ok(take) = score.map_or_else(|| Take::parse(bytes), |it| Ok(Take::of_score(&it))) else {
        return;
    };
    let text = take.to_text();
    assert_eq!(Take::parse(text.as_bytes()).expect("it reads what it wrote").to_text(), text);
    if take.end_s() < LONGEST_S {
        take.key();
        take.to_midi(true);
        Take::parse(take.overdubbed(&take.at_speed(1.5)).to_text().as_bytes())
            .expect("and after a capture");
    }
});
