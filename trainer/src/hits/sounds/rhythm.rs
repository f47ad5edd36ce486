//! When the hits of a take fall, and which drums they are meant as.

use crate::random::Random;

/// Kick, snare and hi-hat are 0 to 2. This is any other sound.
pub const OTHER: usize = 3;

#[derive(Clone, Copy)]
pub struct Event {
    pub time_s: f32,
    pub drum: usize,
    pub level_db: f32,
}

/// Hits from `start_s` to `end_s`. Only hands and sticks can play flams and fast rolls.
pub fn rhythm([start_s, end_s]: [f32; 2], by_hand: bool, random: &mut Random) -> Vec<Event> {
    let step_s =
        if random.chance(0.2) { random.scale(0.2, 0.55) } else { random.scale(0.09, 0.22) };
    let rests = random.between(0.0, if step_s < 0.2 { 0.55 } else { 0.2 });
    let mut odds = [0.33, 0.22, 0.4, 0.12].map(|odds| odds * random.scale(0.5, 2.0));
    odds[OTHER] *= f32::from(random.chance(0.5));
    // Some takes have only one or two of the drums.
    for _ in 0..[0, 0, 0, 0, 0, 0, 0, 1, 1, 2][random.index(10)] {
        let played = Vec::from_iter((0..OTHER).filter(|&drum| odds[drum] > 0.0));
        odds[*random.pick(&played)] = 0.0;
    }
    let (accents_db, busy) =
        (random.between(0.5, if by_hand { 7.0 } else { 4.5 }), random.scale(0.01, 0.2));
    let (mut events, mut time_s) = (Vec::new(), start_s);
    while time_s < end_s {
        let mark = random.between(0.0, odds.iter().sum());
        let drum = (0..=OTHER).rfind(|&n| odds[n] > 0.0 && odds[..n].iter().sum::<f32>() <= mark);
        let event =
            Event { time_s, drum: drum.unwrap_or(0), level_db: accents_db * random.noise() };
        let mut hit = |after_s: f32, louder_db: f32| {
            events.push(Event {
                time_s: time_s + after_s,
                level_db: event.level_db + louder_db,
                ..event
            });
            after_s
        };
        hit(0.0, 0.0);
        if by_hand && random.chance(0.5 * busy) {
            time_s += hit(random.between(0.02, 0.045), 0.0);
            let grace = events.len() - 2;
            events[grace].level_db -= random.between(4.0, 16.0);
        } else if random.chance(busy) {
            let gap_s = random.between(if by_hand { 0.045 } else { 0.06 }, 0.1);
            let strokes = 1 + random.index(if by_hand { 7 } else { 3 });
            time_s += (1..=strokes).fold(0.0, |_, n| hit(n as f32 * gap_s, 1.5 * random.noise()));
        }
        time_s += step_s * random.between(0.85, 1.15);
        while random.chance(rests) {
            time_s += step_s;
        }
        if random.chance(0.01) {
            time_s += random.between(0.5, 2.0);
        }
    }
    events.retain(|event| event.time_s < end_s);
    events
}
