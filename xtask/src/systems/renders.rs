//! Compares another system's renders with Linux's.

use std::fs;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::commands::{run, target};
use crate::{bundle, demo};

/// The renders to compare, as (name, flags, the least dB by which the difference has to lie under
/// the sound). The plugins' tests rely on these too. In Live, rounding errors add up in the phase:
/// on Linux alone, SSE4 differs from AVX2 at 49 dB.
const RENDERS: [(&str, &str, f64); 4] = [
    ("studio", "--model trumpet", 60.0),
    ("live", "--model violin --latency live", 50.0),
    ("chords", "--model flute --mode chords", 60.0),
    ("drums", "--model drums --latency live", 60.0),
];

/// Makes the Linux reference renders, from the built-in tune.
pub fn make_references() -> Result<()> {
    // Include the trainer if it is already built, or the engine would be rebuilt with other
    // features.
    bundle::bundle(target("bundled/timbrel-train").exists())?;
    fs::create_dir_all(target("systems"))?;
    fs::copy(demo::tune()?, target("systems/in.wav"))?;
    render("linux", || Command::new(target("bundled/timbrel")))
}

/// Renders each of `RENDERS` into target/systems/SYSTEM-NAME.wav.
fn render(system: &str, timbrel: impl Fn() -> Command) -> Result<()> {
    RENDERS.iter().try_for_each(|(name, flags, _)| {
        let (mut command, output) = (timbrel(), format!("{system}-{name}.wav"));
        let _ = fs::remove_file(target("systems").join(&output));
        command.current_dir(target("systems")).args(["render", "in.wav", "-o", &output]);
        run(command.args(flags.split(' ')))
    })
}

/// Renders, and compares with Linux's samples.
pub fn render_as_linux(system: &str, timbrel: impl Fn() -> Command) -> Result<()> {
    render(system, timbrel)?;
    for (name, _, least_db) in RENDERS {
        let read = |system| -> Result<Vec<f32>> {
            let file = hound::WavReader::open(target(&format!("systems/{system}-{name}.wav")))?;
            Ok(file.into_samples().collect::<Result<_, _>>()?)
        };
        let (own, wanted) = (read(system)?, read("linux")?);
        let power = |x: f32| f64::from(x).powi(2);
        let error: f64 = own.iter().zip(&wanted).map(|(a, b)| power(a - b)).sum();
        let under_db = 10.0 * (wanted.iter().copied().map(power).sum::<f64>() / error).log10();
        eprintln!(
            "{system}, {name}: the difference from Linux is {under_db:.0} dB under the sound"
        );
        ensure!(
            own.len() == wanted.len() && under_db >= least_db,
            "it should be {least_db} dB under"
        );
    }
    Ok(())
}
