//! The flags that choose the tracker and the back end.

use timbrel_engine::{Backend, Controls, Latency, Mode, Runtime};

#[derive(Clone, Copy, clap::ValueEnum)]
enum ModeChoice {
    /// One note at a time
    Melody,
    /// Several at once, as from a guitar, a piano or an ensemble
    Chords,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LatencyChoice {
    /// CREPE, the more accurate
    Studio,
    /// What the plugin plays in its Live mode
    Live,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BackendChoice {
    /// Whichever keeps up best
    Auto,
    /// Timbrel's own SIMD kernels
    Native,
    /// ONNX Runtime on the CPU
    Onnx,
    /// ONNX Runtime on a GPU
    Gpu,
}

#[derive(clap::Args)]
pub struct Engine {
    /// What the input is heard as [default: melody]
    #[arg(long)]
    mode: Option<ModeChoice>,
    /// The most notes of a chord, 1 to 8 [default: 6]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8))]
    voices: Option<u8>,
    /// Which tracker listens
    #[arg(long, default_value = "studio")]
    latency: LatencyChoice,
    /// Play each note of a melody as it arrives, and do not wait to know it
    #[arg(long)]
    no_look_ahead: bool,
    /// What runs the networks
    #[arg(long, default_value = "auto")]
    backend: BackendChoice,
}

impl Engine {
    /// `controls`, with the mode, the voices, the latency and Look ahead.
    pub fn over(&self, mut controls: Controls) -> Controls {
        controls.mode = match self.mode {
            None | Some(ModeChoice::Melody) => Mode::Melody,
            Some(ModeChoice::Chords) => Mode::Chords,
        };
        (controls.voices, controls.latency) = (self.voices, self.latency());
        controls.look_ahead = !self.no_look_ahead;
        controls
    }

    pub fn refuse_notes(&self) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.mode.is_none() && self.voices.is_none(),
            "--mode and --voices are for melodic instruments and sections only"
        );
        Ok(())
    }

    pub fn latency(&self) -> Latency {
        match self.latency {
            LatencyChoice::Studio => Latency::Studio,
            LatencyChoice::Live => Latency::Live,
        }
    }

    pub fn runtime(&self) -> timbrel_engine::Result<Runtime> {
        Runtime::new(match self.backend {
            BackendChoice::Auto => Backend::Auto,
            BackendChoice::Native => Backend::Native,
            BackendChoice::Onnx => Backend::Onnx,
            BackendChoice::Gpu => Backend::Gpu,
        })
    }
}
