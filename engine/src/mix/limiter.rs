//! Keeps a sound under full scale, with no latency.

/// Samples up to `KNEE` pass unchanged, and no output exceeds `CEILING`.
const KNEE: f32 = 0.8;
const CEILING: f32 = 0.98;
/// The gain is held for longer than the lowest note's period, so that low notes are not distorted.
const HOLD_S: f32 = 0.04;
const RELEASE_S: f32 = 0.08;
/// A sample beyond this cannot be audio, and is replaced by silence.
const WILD: f32 = 1e4;

pub(crate) struct Limiter {
    rate: f32,
    /// The gain reduction: 1 minus the gain. It is held for `holding` more samples.
    cut: f32,
    holding: u32,
}

impl Limiter {
    pub fn new(rate: u32) -> Self {
        Self { rate: rate as f32, cut: 0.0, holding: 0 }
    }

    /// Limits one frame, with the same gain for all its channels.
    #[inline]
    pub fn step(&mut self, frame: &mut [f32]) {
        if self.cut == 0.0 && frame.iter().all(|sample| sample.abs() <= KNEE) {
            return;
        }
        frame
            .iter_mut()
            .filter(|sample| !(-WILD..WILD).contains(&**sample))
            .for_each(|sample| *sample = 0.0);
        let peak = frame.iter().fold(0f32, |peak, sample| peak.max(sample.abs()));
        let room = CEILING - KNEE;
        let needed = 1.0 - (KNEE + room * ((peak - KNEE) / room).tanh()) / peak.max(KNEE);
        match self.holding.checked_sub(1) {
            Some(rest) => self.holding = rest,
            None if self.cut < 1e-5 => self.cut = 0.0,
            None => self.cut -= self.cut / (RELEASE_S * self.rate),
        }
        if peak > KNEE && needed > 0.99 * self.cut {
            (self.cut, self.holding) = (self.cut.max(needed), (HOLD_S * self.rate) as u32);
        }
        frame.iter_mut().for_each(|sample| *sample *= 1.0 - self.cut);
    }

    /// Like [`Self::step`], for whole channels of equal length.
    pub fn limit(&mut self, sounds: &mut [Vec<f32>]) {
        let mut frame = vec![0.0; sounds.len()];
        for n in 0..sounds.first().map_or(0, Vec::len) {
            frame.iter_mut().zip(&*sounds).for_each(|(sample, sound)| *sample = sound[n]);
            self.step(&mut frame);
            frame.iter().zip(&mut *sounds).for_each(|(sample, sound)| sound[n] = *sample);
        }
    }

    pub fn reset(&mut self) {
        (self.cut, self.holding) = (0.0, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limited(sound: impl Iterator<Item = f32>) -> Vec<f32> {
        let mut limiter = Limiter::new(48_000);
        let step = |sample| {
            let mut frame = [sample, -0.5 * sample];
            limiter.step(&mut frame);
            assert_eq!(frame[1], -0.5 * frame[0]);
            frame[0]
        };
        sound.map(step).collect()
    }

    fn tone(n: usize) -> f32 {
        (n as f32 / 200.0).sin()
    }

    #[test]
    fn nothing_passes_full_scale() {
        let wild = [0.9, 1.0, -3.0, 0.0, 9999.0, 1e30, f32::NAN, f32::INFINITY, 50.0];
        assert!(limited(wild.into_iter()).iter().all(|sample| sample.abs() < 1.0));
    }

    #[test]
    fn a_loud_low_note_is_turned_down_and_not_clipped() {
        let output = limited((0..48_000).map(|n| 4.0 * tone(n)));
        assert!((2000..48_000).all(|n| (output[n] - CEILING * tone(n)).abs() < 1e-3));
    }

    #[test]
    fn a_quiet_sound_is_unchanged_before_a_burst_and_a_second_after() {
        let input =
            Vec::from_iter((0..60_000).map(|n| if n == 999 { 5.0 } else { KNEE * tone(n) }));
        let output = limited(input.iter().copied());
        assert!(output[..999] == input[..999] && output[49_000..] == input[49_000..]);
    }
}
