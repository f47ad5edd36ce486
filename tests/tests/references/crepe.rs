//! The engine's CREPE against the package that its weights come from.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use timbrel_engine::Runtime;
use timbrel_engine::melodic::Crepe;
use timbrel_tests::signal::Audio;
use timbrel_tests::{python, succeeds};

#[test]
fn the_activations_are_torchcrepes() {
    let mut audio =
        Audio::notes(16_000, 0.5, 5, &[(70.0, 0.2), (0.0, 0.2), (330.0, 0.2), (1400.0, 0.2)]);
    let mut random = Pcg32::seed_from_u64(0);
    audio.channels[0].iter_mut().for_each(|x| *x += 0.05 + random.random_range(-0.01..0.01));
    let folder = tempfile::tempdir().unwrap();
    audio.write(&folder.path().join("in.wav"));
    let json = succeeds(python("crepe_reference.py", folder.path()).args(["in.wav", "300"]));
    let reference: Vec<Vec<f32>> = serde_json::from_str(&json).unwrap();
    assert_eq!(reference.len(), 40);
    assert!(reference.iter().flatten().any(|&activation| activation > 0.8));

    let mut crepe = Crepe::new(&Runtime::load().unwrap()).unwrap();
    for (frame, expected) in audio.channels[0].windows(1024).step_by(300).zip(reference) {
        let activation = crepe.activation(frame).unwrap();
        assert!(activation.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4));
    }
}
