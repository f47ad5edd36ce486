//! `cargo xtask`: sets up, bundles, tests and benchmarks Timbrel.

mod against;
mod bundle;
mod commands;
mod demo;
mod files;
mod packages;
mod platform;
mod recipes;
mod suites;
mod systems;
mod validate;

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use bundle::archive;
use bundle::runtime::Runtime;
use clap::Parser;
use commands::{cargo, example, root, run, target, workspace};
use packages::Group;
use platform::{HOST, Platform};

/// Every task installs what it needs, under target/.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Bundle, then play a clip on every instrument, into target/demo/index.html
    Demo {
        /// A recording to use in place of the built-in tune
        file: Option<PathBuf>,
    },
    /// Build the plugins and the command into target/bundled
    Bundle {
        /// Also build timbrel-train; this installs PyTorch, about 5 GB
        #[arg(long)]
        trainer: bool,
    },
    /// Make the archives that are released, in target/package
    Package {
        /// Leave out timbrel-train, which spares installing PyTorch
        #[arg(long)]
        no_trainer: bool,
        /// For another system, such as x86_64-pc-windows-gnu, and without the trainer
        #[arg(long, value_name = "TRIPLE")]
        target: Option<Platform>,
    },
    /// The same as `bundle`, which includes the WebGPU provider
    #[command(hide = true)]
    Gpu,
    /// Bundle, and copy the plugins to where hosts look for them
    Install {
        /// On Windows, use your own folders, which need no administrator
        #[arg(long)]
        user: bool,
    },
    /// Build Timbrel as a program of its own, and start it
    Standalone {
        /// Arguments for the program, after `--`; `-- --help` lists them
        #[arg(last = true)]
        options: Vec<String>,
    },
    /// Check the bundles in clap-validator and pluginval. One that is not on PATH is reported
    /// as skipped. On macOS, also check the Audio Units, install the plugins and run auval
    Validate {
        /// Leave out what needs PyTorch
        #[arg(long)]
        no_trainer: bool,
    },
    /// Run every test, on the built bundles too
    Test {
        /// Leave out what needs PyTorch
        #[arg(long)]
        no_trainer: bool,
    },
    /// From Linux, try Windows under Wine and ARM under QEMU, and lint the code for macOS
    Systems {
        /// Run only these parts
        parts: Vec<systems::Part>,
    },
    /// Measure CPU, memory, latency and dropouts on each back end
    Bench {
        /// Instead, compare a bounce and a render with those of this commit
        #[arg(long, value_name = "COMMIT", conflicts_with = "options")]
        against: Option<String>,
        /// A recording to play, in place of the built-in tune
        #[arg(long, value_name = "FILE")]
        clip: Option<PathBuf>,
        /// `--seconds N` for each paced row, or `--row ROW` for one row alone
        #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
        options: Vec<String>,
    },
    /// Print the quality tables for folders of clips; clips in a folder named drums go to the drum
    /// models, and those in one named polyphonic to the repainting models
    Eval {
        #[arg(required_unless_present = "music")]
        folders: Vec<PathBuf>,
        /// Also run `PROGRAM NAME SOURCE RENDER...`, and list the figures of its last line
        #[arg(long, value_name = "PROGRAM")]
        judge: Option<PathBuf>,
        /// A .timbrel file to measure in place of the shipped ones; may be repeated
        #[arg(long, value_name = "FILE")]
        model: Vec<PathBuf>,
        /// Music in a subfolder for each instrument: measure the repainting models on what they held out
        #[arg(long, value_name = "FOLDER")]
        music: Option<PathBuf>,
        /// Measure the recordings in --music whose names contain this, and not the model's own list
        #[arg(long, value_name = "TEXT", requires = "music")]
        hold_out: Vec<String>,
    },
    /// Install everything, so that plain cargo commands work on every crate
    Setup,
    /// Train a shipped model again, from models/NAME.recipe
    Train {
        name: String,
        /// The recordings that models/README.md lists for it, or the output of the `music` task
        folder: PathBuf,
        /// Further arguments for timbrel-train
        #[arg(last = true)]
        more: Vec<String>,
    },
    /// Play scores on several instruments, for the repainting models; needs fluidsynth
    Music {
        /// A folder of MIDI files
        scores: PathBuf,
        /// Single notes, in the subfolders that models/README.md lists
        notes: PathBuf,
        /// A General MIDI .sf2 file
        soundfont: PathBuf,
    },
    /// Train the Live tracker again, from models/tracker/live.recipe
    Tracker {
        /// The recordings that models/README.md lists for it
        #[arg(required = true)]
        folders: Vec<PathBuf>,
    },
    /// Train the chord tracker again, from models/tracker/chords.recipe; needs fluidsynth
    ChordTracker {
        /// A folder of MIDI files
        scores: PathBuf,
        /// Single notes, with a subfolder for each instrument, and real playing in real-music/guitar
        notes: PathBuf,
        /// General MIDI SoundFonts
        #[arg(required = true)]
        soundfonts: Vec<PathBuf>,
    },
    /// Measure the chord tracker beside Basic Pitch; needs fluidsynth
    ChordEval {
        /// The MIDI files that it was trained with
        scores: PathBuf,
        /// A SoundFont that it was not trained with
        soundfont: PathBuf,
        /// Solos in the subfolders instrument and voice, and labelled chords in polyphonic
        solos: PathBuf,
    },
    /// Make the pairs for one repainting model, in target/pairs/NAME
    Pairs {
        /// The model, such as piano-to-guitar
        name: String,
        /// A folder of MIDI files
        scores: PathBuf,
        /// A folder with a subfolder of recorded notes for each instrument
        notes: PathBuf,
        /// General MIDI SoundFonts, which play some of the sources
        #[arg(required = true)]
        soundfonts: Vec<PathBuf>,
    },
    /// Measure how well a singer's pitch and notes are found
    NoteEval {
        /// A recording, with its labels beside it in NAME.f0.csv and NAME.notes.csv
        recording: PathBuf,
    },
    /// Measure how often the key of a sung melody is found
    KeyEval {
        /// A folder of MIDI files, each with a vocal line and a key signature
        songs: PathBuf,
    },
    /// Measure how many of a beatboxer's hits get the right drum
    BeatboxEval {
        /// A folder of recordings, each with a .csv file of starts and sounds
        takes: PathBuf,
    },
    /// Train the networks that hear drum hits again, from models/hits.recipe
    Hits {
        /// The hits that models/README.md lists for them
        #[arg(required = true)]
        folders: Vec<PathBuf>,
    },
    /// Fit the built-in kits again, from the recipes in models/kits
    Kits {
        /// The hits that models/README.md lists for them
        folder: PathBuf,
    },
    /// Write models/crepe/tiny.onnx again, from the torchcrepe package
    Crepe,
}

fn main() -> ExitCode {
    match perform(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn perform(mut task: Task) -> Result<()> {
    // Make the user's paths absolute, as tasks run from the workspace's root.
    let paths: Vec<&mut PathBuf> = match &mut task {
        Task::Demo { file } | Task::Bench { clip: file, .. } => file.iter_mut().collect(),
        Task::Train { folder: path, .. }
        | Task::Kits { folder: path }
        | Task::NoteEval { recording: path }
        | Task::KeyEval { songs: path }
        | Task::BeatboxEval { takes: path } => vec![path],
        Task::ChordTracker { scores, notes, soundfonts }
        | Task::Pairs { scores, notes, soundfonts, .. } => {
            soundfonts.iter_mut().chain([scores, notes]).collect()
        }
        Task::ChordEval { scores, soundfont, solos } => vec![scores, soundfont, solos],
        Task::Eval { folders, judge, model, music, .. } => {
            folders.iter_mut().chain(judge).chain(model).chain(music).collect()
        }
        Task::Music { scores, notes, soundfont } => vec![scores, notes, soundfont],
        Task::Tracker { folders } | Task::Hits { folders } => folders.iter_mut().collect(),
        _ => Vec::new(),
    };
    for path in paths {
        *path = path.canonicalize().with_context(|| format!("cannot read {}", path.display()))?;
    }
    std::env::set_current_dir(root())?;
    match task {
        Task::Demo { file } => demo::demo(file),
        Task::Bundle { trainer } => bundle::bundle(trainer),
        Task::Package { no_trainer, target } => {
            let (platform, trainer) = (target.unwrap_or(HOST), !no_trainer && target.is_none());
            let archives = archive::package(platform, Runtime::fetch(platform)?, trainer)?;
            archives.iter().for_each(|archive| eprintln!("Wrote {}", archive.display()));
            Ok(())
        }
        Task::Gpu => bundle::bundle(false),
        Task::Install { user } => {
            bundle::bundle(false)?;
            run(Command::new(target("bundled/timbrel"))
                .arg("install")
                .args(user.then_some("--user")))
        }
        Task::Standalone { options } => run(Command::new(bundle::standalone()?).args(options)),
        Task::Validate { no_trainer } => {
            bundle::bundle_for(HOST, &set_up(!no_trainer)?, !no_trainer)?;
            validate::validate()
        }
        Task::Test { no_trainer } => {
            archive::package(HOST, set_up(!no_trainer)?, !no_trainer)?;
            build_tests(!no_trainer)?;
            suites::test(!no_trainer)
        }
        Task::Systems { parts } => systems::try_out(&parts),
        Task::Bench { against: Some(commit), clip, .. } => against::compare(&commit, clip),
        Task::Bench { clip, options, .. } => {
            Runtime::set_up()?;
            run(bench("speed").arg(clip.map_or_else(demo::tune, Ok)?).args(&options))?;
            if options.iter().any(|option| option.starts_with("--row")) {
                return Ok(());
            }
            run(cargo("bench").args([
                "--quiet",
                "--package",
                "timbrel-plugin",
                "--bench",
                "editor",
                "--bench",
                "take",
            ]))
        }
        Task::Eval { folders, judge, model, music, hold_out } => {
            Runtime::set_up()?;
            let mut eval = bench("quality");
            for (flag, paths) in
                [("--judge", judge.as_slice()), ("--model", &model), ("--music", music.as_slice())]
            {
                paths.iter().for_each(|path| _ = eval.arg(flag).arg(path));
            }
            run(eval.args(hold_out.iter().map(|text| format!("--hold-out={text}"))).args(folders))
        }
        Task::Setup => set_up(true).map(drop),
        Task::Train { name, folder, more } => recipes::train_model(&name, folder, &more),
        Task::Music { scores, notes, soundfont } => {
            packages::install(&[Group::Checks])?;
            let folders = [scores, notes, soundfont, target("music")];
            run(packages::python().args(["-B", "models/music/perform.py"]).args(folders))?;
            eprintln!("The music is in {}", target("music").display());
            Ok(())
        }
        Task::Pairs { name, scores, notes, soundfonts } => {
            packages::install(&[Group::Checks])?;
            let folders = [scores, notes, target("pairs").join(name)];
            run(packages::python()
                .args(["-B", "models/music/pairs.py"])
                .args(folders)
                .args(soundfonts))
        }
        Task::Tracker { folders } => {
            recipes::train("tracker", "models/tracker/live.onnx", &folders, &[])
        }
        Task::Hits { folders } => recipes::train("hits", "models/hits", &folders, &[]),
        Task::ChordTracker { scores, notes, soundfonts } => {
            recipes::chord_tracker(scores, notes, &soundfonts)
        }
        Task::ChordEval { scores, soundfont, solos } => {
            bundle::bundle(false)?;
            packages::install(&[Group::Checks, Group::BasicPitch])?;
            let paths = [target("bundled/timbrel"), scores, soundfont, solos, target("chord-eval")];
            run(packages::python().args(["-B", "models/music/compare.py"]).args(paths))
        }
        Task::NoteEval { recording } => {
            bundle::bundle(false)?;
            run(example("notes").arg(recording))
        }
        Task::KeyEval { songs } => run(example("keys").arg(songs)),
        Task::BeatboxEval { takes } => {
            bundle::bundle(false)?;
            run(example("beatbox").arg(takes))
        }
        Task::Kits { folder } => ["acoustic", "electronic"].iter().try_for_each(|kit| {
            recipes::train(
                "kit",
                &format!("models/kits/{kit}.json"),
                std::slice::from_ref(&folder),
                &[],
            )
        }),
        Task::Crepe => {
            packages::install(&[Group::Torch, Group::Checks])?;
            run(packages::python().args(["models/crepe/convert.py", "models/crepe/tiny.onnx"]))
        }
    }
}

fn set_up(trainer: bool) -> Result<Runtime> {
    packages::install(&[Group::Checks])?;
    if trainer {
        packages::install(&[Group::Torch])?;
    }
    Runtime::set_up()
}

/// Builds the tests, and with them the debug plugin, as only that traps allocation in its callback.
/// In one build they share their dependencies' features, and nothing is compiled twice.
fn build_tests(trainer: bool) -> Result<()> {
    run(workspace("build", trainer).args(["--lib", "--tests"]))
}

fn bench(name: &str) -> Command {
    let mut command = cargo("bench");
    command.args(["--quiet", "--package", "timbrel-engine", "--bench", name, "--"]);
    command
}
