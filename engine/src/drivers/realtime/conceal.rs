//! Hides the edges of a dropout.

/// The length of each fade.
const FADE_S: f32 = 0.003;

/// Fades the last sample out when frames go missing, and the signal back in
/// when they return. Otherwise it changes nothing.
#[derive(Clone)]
pub(super) struct Concealer<const CHANNELS: usize> {
    slope: f32,
    last: [f32; CHANNELS],
    held: [f32; CHANNELS],
    held_gain: f32,
    signal_gain: f32,
    missing: bool,
}

impl<const CHANNELS: usize> Concealer<CHANNELS> {
    pub fn new(rate: u32) -> Self {
        Self::with_slope(1.0 / (FADE_S * rate as f32))
    }

    fn with_slope(slope: f32) -> Self {
        let silence = [0.0; CHANNELS];
        Self {
            slope,
            last: silence,
            held: silence,
            held_gain: 0.0,
            signal_gain: 1.0,
            missing: false,
        }
    }

    /// The frame to play, and whether a dropout starts with it.
    pub fn step(&mut self, frame: Option<[f32; CHANNELS]>) -> ([f32; CHANNELS], bool) {
        let starts = !std::mem::replace(&mut self.missing, frame.is_none()) && self.missing;
        if starts {
            (self.held, self.held_gain) = (self.last, 1.0);
        }
        self.held_gain = (self.held_gain - self.slope).max(0.0);
        self.signal_gain =
            if self.missing { 0.0 } else { (self.signal_gain + self.slope).min(1.0) };
        let frame = frame.unwrap_or([0.0; CHANNELS]);
        self.last =
            std::array::from_fn(|c| frame[c] * self.signal_gain + self.held[c] * self.held_gain);
        (self.last, starts)
    }

    pub fn reset(&mut self) {
        *self = Self::with_slope(self.slope);
    }
}
