//! Measures whole plugin engines under a simulated host that runs in real time.

use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use timbrel_engine::internal::shell_with_built_ins;
use timbrel_engine::{Backend, Controls, HostConfig, Latency, Runtime, Shell};

use crate::{RATE, Result, spread};

pub const HEADING: &str = " latency    load  memory  further  core, each  dropouts  host late  callback: median   99 %  99.9 %  priority";

pub struct Host {
    pub backend: Backend,
    pub latency: Latency,
    pub instances: usize,
    pub block: usize,
    pub direct: bool,
}

impl Host {
    /// Each instance plays a different instrument, from a different position in the clip.
    pub fn measure(&self, clip: &[f32], seconds: f64) -> Result<String> {
        let block_s = self.block as f64 / f64::from(RATE);
        let mut times = vec![Duration::MAX; (seconds / block_s).max(1.0) as usize];
        let (before_mb, loading) = (memory_mb()?, Instant::now());
        let mut shells = Vec::from_iter((self.instances > 0).then(|| self.load()).transpose()?);
        let (load_ms, first_mb) = (loading.elapsed().as_millis(), memory_mb()?);
        while shells.len() < self.instances {
            shells.push(self.load()?);
        }

        take_host_priority(self.block);
        let blocks: Vec<&[f32]> = clip.chunks_exact(self.block).collect();
        let (mut left, mut right) = (vec![0.0; self.block], vec![0.0; self.block]);
        let (mut began, mut cpu, mut late) = (Instant::now(), ProcessTime::now(), 0);
        let mut due = began;
        // Silence is measured once the last sound has rung out.
        let silent = clip.iter().all(|&sample| sample == 0.0);
        let lead_in = if silent { (5.0 / block_s) as usize } else { 0 };
        for n in 0..lead_in + times.len() {
            if n == lead_in {
                (began, cpu) = (Instant::now(), ProcessTime::now());
            }
            due += Duration::from_secs_f64(block_s);
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            let called = Instant::now();
            // A sound card would have had an underrun, and would restart from now.
            if (called - due).as_secs_f64() > block_s {
                (due, late) = (called, late + 1);
            }
            for (index, shell) in shells.iter_mut().enumerate() {
                let mut controls = Controls::default();
                (controls.instrument, controls.latency) = (index % 5, self.latency);
                let block = blocks[(n + 97 * index) % blocks.len()];
                left.copy_from_slice(block);
                right.copy_from_slice(block);
                shell.process(&mut [&mut left, &mut right], &controls);
            }
            times[n.saturating_sub(lead_in)] = called.elapsed();
        }
        let count = self.instances.max(1) as f64;
        let share = 100.0 * cpu.elapsed().as_secs_f64() / began.elapsed().as_secs_f64() / count;
        let [median, seldom, rare, _] = spread(times);
        let further_mb = (memory_mb()? - first_mb) / (count - 1.0);
        Ok(format!(
            "{:>5.1} ms{load_ms:>5} ms{:>5.0} MB{:>9}{share:>10.1} %{:>10}{late:>11}{median:>15.0} us{seldom:>4.0} us{rare:>5.0} us{:>10}",
            1000.0 * shells.first().map_or(0, Shell::latency) as f64 / f64::from(RATE),
            memory_mb()? - before_mb,
            if self.instances > 1 { format!("{further_mb:.1} MB") } else { String::new() },
            shells.iter().map(|shell| shell.status().dropouts()).sum::<u64>(),
            shells.iter().all(|shell| shell.status().has_priority()),
        ))
    }

    fn load(&self) -> Result<Shell> {
        let (runtime, config) = (Runtime::new(self.backend)?, HostConfig::new(RATE, self.block));
        let mut shell = shell_with_built_ins(&runtime, &Controls::default(), config)?;
        shell.set_latency(self.latency);
        shell.set_direct(self.direct);
        Ok(shell)
    }
}

fn memory_mb() -> Result<f64> {
    Ok(memory_stats::memory_stats().ok_or("no memory figure")?.physical_mem as f64 / 1e6)
}

/// Raises this thread above the plugins' workers, as a host's audio thread is.
fn take_host_priority(_block: usize) {
    // Wait until every worker has asked for the default real-time priority.
    std::thread::sleep(Duration::from_millis(100));
    #[cfg(target_os = "linux")]
    audio_thread_priority::set_rt_priority(Some(50));
    #[cfg(not(windows))]
    let _ = audio_thread_priority::promote_current_thread_to_real_time(_block as u32, RATE);
}
