//! The sounds of the built-in kits.

use std::sync::{Arc, OnceLock};

use super::modal::{KitModel, Layer, Noises};
use super::sound::Sound;
use crate::controls::Kit;

const MODELS: [&str; 2] = [
    include_str!("../../../../models/kits/acoustic.json"),
    include_str!("../../../../models/kits/electronic.json"),
];

/// For each drum, its layers as (strength, sound). All instances share them.
type Sounds = Vec<Vec<(f32, Arc<Sound>)>>;

/// The layer that is nearest to a strength from 0 to 1. The first call for a kit synthesises all its
/// sounds, which takes a moment.
pub(super) fn sound(kit: Kit, drum: usize, strength: f32) -> &'static Arc<Sound> {
    static ALL: [OnceLock<Sounds>; MODELS.len()] = [const { OnceLock::new() }; _];
    let sounds = ALL[kit as usize].get_or_init(|| {
        let model: KitModel =
            serde_json::from_str(MODELS[kit as usize]).expect("a test plays every kit");
        let noises = Noises::default();
        let sound = |(layer, seed): (&Layer, u64)| {
            (layer.strength, Sound::of_hit(layer.play(&noises, seed)))
        };
        model.drums.iter().map(|layers| layers.iter().zip(0..).map(sound).collect()).collect()
    });
    let misfit = |layer: &(f32, _)| (layer.0 / strength.max(1e-3)).ln().abs();
    let nearest = sounds[drum].iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
    &nearest.expect("a test plays every drum").1
}

#[cfg(test)]
mod tests {
    use super::super::sound::Ringing;
    use super::*;
    use crate::controls::{KITS, PADS};

    #[test]
    fn every_drum_of_every_kit_strikes_sharply_and_dies_away() {
        for (_, kit) in KITS {
            for (drum, name) in PADS.iter().enumerate() {
                let wave = Vec::from_iter(Ringing::new(sound(kit, drum, 1.0).clone(), 0.0, 48_000));
                let peak =
                    |part: &[[f32; 2]]| part.iter().fold(0.0, |most, x| x[0].abs().max(most));
                let (whole, end) = (peak(&wave), &wave[wave.len() * 9 / 10..]);
                assert!(
                    peak(&wave[..480]) > 0.25 * whole && peak(end) < 0.03 * whole,
                    "{kit:?} {name}"
                );
            }
        }
    }
}
