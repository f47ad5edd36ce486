//! Tells open hi-hats from closed ones. A wrong open one is the worse mistake.

/// The log-odds above which a mouth's hi-hat is open.
const MOUTH: f32 = 1.5;
/// Some kits' closed hi-hats ring for long. So a kit's needs log-odds that are this far over those of
/// its shortest ones, though never more than this, and never less than 0.
const KIT: f32 = 5.0;
/// How fast the shortest ones are forgotten, in log-odds for each hi-hat.
const FORGOTTEN: f32 = 0.5;

#[derive(Default)]
pub(crate) struct Hihats {
    least_odds: f32,
}

impl Hihats {
    /// To be called for each hi-hat, with the naming network's log-odds that it is open.
    pub fn is_open(&mut self, odds: f32, is_kit: bool) -> bool {
        let needed = if is_kit { (self.least_odds + KIT).clamp(0.0, KIT) } else { MOUTH };
        self.least_odds = odds.min(self.least_odds + FORGOTTEN);
        odds > needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kits_ringing_hihat_is_open_only_beside_shorter_ones() {
        let last = |all: [f32; 4], is_kit| {
            let mut hihats = Hihats::default();
            all.map(|odds| hihats.is_open(odds, is_kit))[3]
        };
        assert!(!last([3.0; 4], true) && last([3.0; 4], false));
        assert!(last([3.0, -8.0, -8.0, 3.0], true));
    }
}
