//! Smooths a control.

/// Moves to each new target in a straight line over a fixed number of steps.
/// The first target after a reset is taken at once, so that a bounce starts
/// at its settings.
#[derive(Clone)]
pub(crate) struct Ramp {
    steps: u32,
    target: Option<f32>,
    slope: f32,
    remaining: u32,
}

impl Ramp {
    pub fn new(steps: u32) -> Self {
        Self { steps: steps.max(1), target: None, slope: 0.0, remaining: 0 }
    }

    pub fn step(&mut self, target: f32) -> f32 {
        if let Some(old) = self.target.replace(target).filter(|&old| old != target) {
            let now = old - self.slope * self.remaining as f32;
            self.slope = (target - now) / self.steps as f32;
            self.remaining = self.steps;
        }
        self.remaining = self.remaining.saturating_sub(1);
        target - self.slope * self.remaining as f32
    }

    /// Whether a step to `target` would return it, and change nothing.
    pub fn rests_at(&self, target: f32) -> bool {
        self.target == Some(target) && self.remaining == 0
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.steps);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn starts_at_its_target_then_moves_in_lines() {
        let mut ramp = Ramp::new(4);
        let values = [1.0, 5.0, 5.0, -1.0, -1.0, -1.0, -1.0, -1.0].map(|to| ramp.step(to));
        assert_eq!(values, [1.0, 2.0, 3.0, 2.0, 1.0, 0.0, -1.0, -1.0]);
    }
}
