//! The engine's constant-Q transform against librosa's.

use std::f64::consts::TAU;

use timbrel_engine::internal::repaint::{Cqt, layout};
use timbrel_tests::signal::Audio;
use timbrel_tests::{python, succeeds};

#[test]
fn the_magnitudes_are_librosas() {
    // Struck notes from the bottom to the top, and a glide through the middle.
    let sample = |n: u32| {
        let time = f64::from(n) / 16e3 - 1.0;
        let note = |(start, hz): (f64, f64)| {
            let since = (time - start).max(0.0);
            (1.0 - (-90.0 * since).exp()) * (-3.0 * since).exp() * (TAU * hz * since).sin()
        };
        let notes = [(0.0, 41.2), (0.3, 131.0), (0.3, 165.0), (0.9, 445.0), (1.2, 3520.0)];
        let swell = (TAU / 6.0 * time.clamp(0.0, 3.0)).sin().powi(2);
        let glide = swell * (TAU * 1500.0 * (0.4 * time).exp()).sin();
        (0.1 * (notes.map(note).iter().sum::<f64>() + 0.5 * glide)) as f32
    };
    let (audio, folder) =
        (Audio::mono(16_000, (0..96_000).map(sample)), tempfile::tempdir().unwrap());
    audio.write(&folder.path().join("in.wav"));
    let json = succeeds(python("cqt_reference.py", folder.path()).arg("in.wav"));
    let reference: Vec<Vec<f32>> = serde_json::from_str(&json).unwrap();
    assert_eq!(reference.len(), 336);

    let cqt = Cqt::new(layout(336), 16_000, 96_000, 375);
    let image = cqt.image(&[cqt.spectrum(&audio.channels[0])]);
    for octave in 0..7 {
        let bins = 48 * octave..48 * (octave + 1);
        let pairs = bins.flat_map(|bin| image.row(bin).iter().zip(&reference[bin]));
        let (error, power) = pairs.fold((0.0, 0.0), |sums, (own, wanted)| {
            (sums.0 + (own - wanted).powi(2), sums.1 + wanted * wanted)
        });
        eprintln!("octave {octave}: {} of {power}", (error / power).sqrt());
        assert!(error < 0.05f32.powi(2) * power + 1e-3, "octave {octave}: {error} of {power}");
    }
}
