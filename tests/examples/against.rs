//! The processor time of two builds, in turns. Run by `cargo xtask bench --against COMMIT`, which
//! passes their `bundled` folders and a clip.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use cpu_time::ProcessTime;
use timbrel_tests::clap::Host;
use timbrel_tests::signal::Audio;
use timbrel_tests::succeeds;

const SECONDS: usize = 60;
const ROUNDS: usize = 5;

fn bounce(bundled: &Path, input: &Audio, latency: &str) -> Duration {
    let mut host = Host::load(&bundled.join("Timbrel.clap"));
    host.activate(input.rate, 512);
    host.change_latency(latency, input.rate, 512);
    let began = ProcessTime::now();
    host.play(input, || 512);
    began.elapsed()
}

/// From the start of the program to its end.
fn render(bundled: &Path, folder: &Path, latency: &str) -> Duration {
    let _ = std::fs::remove_file(folder.join("out.wav"));
    let mut command = Command::new(bundled.join("timbrel"));
    command.current_dir(folder).args(["render", "in.wav", "-o", "out.wav", "--model", "trumpet"]);
    let before = time_of_children();
    succeeds(command.args(["--latency", &latency.to_lowercase()]));
    time_of_children() - before
}

#[cfg(unix)]
fn time_of_children() -> Duration {
    // SAFETY: the structure is plain numbers, and the call only fills it.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let times = [usage.ru_utime, usage.ru_stime];
    times.map(|time| Duration::new(time.tv_sec as u64, 1000 * time.tv_usec as u32)).iter().sum()
}

/// The clock has to stand in for it.
#[cfg(not(unix))]
fn time_of_children() -> Duration {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}

fn main() {
    let paths = Vec::from_iter(std::env::args_os().skip(1).flat_map(std::path::absolute));
    let [old, new, clip] = &paths[..] else { panic!("it takes two folders and a clip") };
    let (Audio { rate, channels }, folder) = (Audio::downmixed(clip), tempfile::tempdir().unwrap());
    let input =
        Audio::mono(rate, channels[0].iter().copied().cycle().take(SECONDS * rate as usize));
    input.write(&folder.path().join("in.wav"));
    let input = input.stereo();
    println!("{:16}{:>9}{:>9}{:>8}", "of one core", "then", "now", "ratio");
    for (latency, way) in
        ["Studio", "Live"].into_iter().flat_map(|l| [(l, "bounce"), (l, "render")])
    {
        let time = |bundled| match way {
            "bounce" => bounce(bundled, &input, latency),
            _ => render(bundled, folder.path(), latency),
        };
        let rounds = [(); ROUNDS].map(|()| [old, new].map(|bundled| time(bundled)));
        let [then, now] = [0, 1].map(|build| {
            let mut times = rounds.map(|round| round[build]);
            times.sort();
            100.0 * times[ROUNDS / 2].as_secs_f64() / SECONDS as f64
        });
        println!("{:16}{then:>7.2} %{now:>7.2} %{:>8.2}", format!("{way} {latency}"), now / then);
    }
}
