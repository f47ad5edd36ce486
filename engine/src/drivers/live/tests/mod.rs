//! The shell around a stand-in engine, whose worker can be held up or broken.

mod callback;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::sleep;
use std::time::Duration;

use assert_no_alloc::{AllocDisabler, assert_no_alloc, reset_violation_count, violation_count};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::conceal::Concealer;
use super::doze::Doze;
use super::host::HostConfig;
use super::link::Link;
use super::shell::{PITCHED, Shell, TIMINGS};
use crate::backend::{Backend, InUse, Runtime};
use crate::controls::{Controls, Latency, Timing};
use crate::controls::{Mode, VOICES};
use crate::drivers::file::Renderer;
use crate::dsp::Delay;
use crate::engines::Engine;
use crate::engines::output::Output;
use crate::engines::pitched::Pitched;
use crate::engines::remote::Remote;
use crate::error::Result;
use crate::files::model::{Model, SHIPPED};
use crate::playing::Heard;
use crate::playing::NamedNote;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const RATE: u32 = 48_000;
const LATENCY: usize = 100;
/// A sample on which the stand-in panics.
const POISON: f32 = 13.0;

/// Gives its input back, late, on the left, and upside down on the right.
struct Echo {
    delay: Delay,
    held: Arc<AtomicBool>,
    /// If so, only the worker may run it.
    uses_a_library: bool,
    on_worker: Arc<AtomicUsize>,
    has_chores: bool,
}

fn echo() -> (Echo, Arc<AtomicBool>) {
    let held = Arc::new(AtomicBool::new(false));
    let delay = Delay::new(LATENCY);
    let (on_worker, has_chores) = Default::default();
    (Echo { delay, held: held.clone(), uses_a_library: true, on_worker, has_chores }, held)
}

fn native_echo() -> Echo {
    Echo { uses_a_library: false, ..echo().0 }
}

impl Engine for Echo {
    fn latency(&self, _: Timing) -> usize {
        LATENCY
    }

    fn tail_s(&self, _: Mode) -> f32 {
        0.0
    }

    fn step(&mut self, sample: f32, _: &Controls) -> Result<Output> {
        assert_ne!(sample, POISON);
        let is_worker = std::thread::current().name() == Some("timbrel-worker");
        assert!(is_worker || !self.uses_a_library);
        self.on_worker.fetch_add(is_worker.into(), Ordering::Relaxed);
        while is_worker && self.held.load(Ordering::Acquire) {
            sleep(Duration::from_micros(200));
        }
        let late = self.delay.step(sample);
        Ok(Output { wet: [late, -late], ..Output::default() })
    }

    fn has_chores(&self, _: &Controls) -> bool {
        self.has_chores
    }

    fn do_chores(&mut self, _: &Controls, _: bool) -> Result<()> {
        self.has_chores = false;
        Ok(())
    }

    fn reset(&mut self) {
        self.delay.reset();
    }

    fn backend(&self) -> (Backend, InUse) {
        (Backend::Auto, InUse { uses_a_library: self.uses_a_library, ..InUse::default() })
    }

    fn move_to(&mut self, _: &Runtime) -> Result<()> {
        Ok(())
    }
}

/// Makes each sample into a frame, at once.
struct Mapping<F>(F);

impl<F: FnMut(f32, &Controls) -> Output + Send + Sync + 'static> Engine for Mapping<F> {
    fn latency(&self, _: Timing) -> usize {
        0
    }

    fn tail_s(&self, _: Mode) -> f32 {
        0.0
    }

    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output> {
        Ok(self.0(sample, controls))
    }

    fn reset(&mut self) {}

    fn backend(&self) -> (Backend, InUse) {
        Default::default()
    }

    fn move_to(&mut self, _: &Runtime) -> Result<()> {
        Ok(())
    }
}

fn remote() -> Remote {
    Remote::new(&Runtime::preferring(Backend::Auto))
}

fn wave(n: usize) -> f32 {
    (n as f32 * 0.01).sin()
}

fn late_wave(n: usize, latency: usize) -> f32 {
    n.checked_sub(latency).map_or(0.0, wave)
}

fn patiently(link: &mut Link) -> bool {
    link.worker.help();
    std::thread::yield_now();
    true
}

#[test]
fn the_allocation_counter_fires() {
    reset_violation_count();
    assert_no_alloc(|| drop(std::hint::black_box(vec![1])));
    assert_eq!(violation_count(), 2);
}

#[test]
fn a_bounce_gets_every_sample_without_allocating_whatever_its_blocks() {
    let mut random = Pcg32::seed_from_u64(1);
    let mut shells = [echo().0, native_echo()]
        .map(|engine| Shell::around(remote(), engine, HostConfig::new(RATE, 512)).unwrap());
    reset_violation_count();
    // The last is longer than was declared, and than the rings.
    for (longest, n) in
        [1, 7, 512, 100_000].into_iter().flat_map(|longest| [(longest, 0), (longest, 1)])
    {
        let shell = &mut shells[n];
        let mut left: Vec<f32> = (0..60_000).map(wave).collect();
        let (mut right, mut at) = (left.clone(), 0);
        assert_no_alloc(|| {
            shell.reset();
            while at < left.len() {
                let end = (at + random.random_range(0..=longest)).min(left.len());
                shell.process(&mut [&mut left[at..end], &mut right[at..end]], &Controls::default());
                at = end;
            }
        });
        let expected = |n| late_wave(n, shell.latency());
        assert!((0..at).all(|n| left[n] == expected(n) && right[n] == -expected(n)), "{longest}");
        assert_eq!((violation_count(), shell.status().dropouts()), (0, 0));
    }
}

#[test]
fn a_bounce_outwaits_a_worker_that_is_late_from_the_first_block() {
    let (engine, held) = echo();
    held.store(true, Ordering::Release);
    let mut shell = Shell::around(remote(), engine, HostConfig::new(RATE, 128)).unwrap();
    let release = std::thread::spawn(move || {
        sleep(Duration::from_millis(100));
        held.store(false, Ordering::Release);
    });
    let mut samples: Vec<f32> = (0..20_000).map(wave).collect();
    samples.chunks_mut(128).for_each(|block| shell.process(&mut [block], &Controls::default()));
    release.join().unwrap();
    assert!(samples.iter().enumerate().all(|(n, &x)| x == late_wave(n, shell.latency())));
}

#[test]
fn a_paced_host_gets_one_counted_fade_and_then_its_place_back() {
    let (engine, held) = echo();
    let mut shell = Shell::around(remote(), engine, HostConfig::new(RATE, 480)).unwrap();
    let mut samples: Vec<f32> = (0..48 * 480).map(wave).collect();
    let mut counted = 0;
    reset_violation_count();
    for (n, block) in samples.chunks_mut(480).enumerate() {
        // Were the callback to wait, the worker would never be let go.
        held.store((10..20).contains(&n), Ordering::Release);
        let before = shell.status().dropouts();
        assert_no_alloc(|| shell.process(&mut [block], &Controls::default()));
        counted += (10..20).contains(&n) as u64 * (shell.status().dropouts() - before);
        sleep(Duration::from_millis(if n < 20 { 11 } else { 25 }));
    }
    assert_eq!((counted, violation_count()), (1, 0));
    assert!(samples[13 * 480..20 * 480].iter().all(|&x| x == 0.0));
    assert!(samples.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.03), "it clicks");
    // A busy machine may cost a block here too, but never shifts one.
    let exact = (30 * 480..samples.len()).filter(|&n| samples[n] == late_wave(n, shell.latency()));
    assert!(exact.count() > 9 * 480);
}

#[test]
fn a_bounce_straight_after_a_live_dropout_gets_its_sound() {
    let (engine, held) = echo();
    let mut shell = Shell::around(remote(), engine, HostConfig::new(RATE, 480)).unwrap();
    let mut samples: Vec<f32> = (0..500 * 480).map(wave).collect();
    for (n, block) in samples.chunks_mut(480).enumerate() {
        // Live, with a stall and then a catch-up whose wait runs out.
        held.store((30..45).contains(&n), Ordering::Release);
        shell.process(&mut [block], &Controls::default());
        if n < 43 {
            sleep(Duration::from_millis(10));
        }
    }
    assert!(shell.status().dropouts() > 0);
    assert!((200 * 480..samples.len()).all(|n| samples[n] == late_wave(n, shell.latency())));
}

#[test]
fn a_worker_that_is_far_behind_skips_to_the_present() {
    const MARGIN: usize = 50;
    let (engine, held) = echo();
    let mut link = Link::new(engine, HostConfig::new(RATE, 32), MARGIN, 200).unwrap();
    let mut exchange = |n: usize, wait: fn(&mut Link) -> bool| link.exchange(wave(n), wait);
    (0..500).for_each(|n| assert!(exchange(n, patiently).is_some()));
    held.store(true, Ordering::Release);
    let missing = (500..9000).filter(|&n| exchange(n, |_| false).is_none()).count();
    assert!(missing >= 8500 - MARGIN);
    held.store(false, Ordering::Release);
    let frames: Vec<_> = (9000..9500).map(|n| (n, exchange(n, patiently))).collect();
    for &(n, frame) in &frames[MARGIN + LATENCY..] {
        assert_eq!(frame.unwrap().wet[0], wave(n - MARGIN - LATENCY));
    }
}

#[test]
fn an_engine_that_panics_on_either_thread_leaves_the_dry_signal_and_a_reason() {
    for engine in [echo().0, native_echo()] {
        let mut shell = Shell::around(remote(), engine, HostConfig::new(RATE, 128)).unwrap();
        let controls = Controls { mix: 0.5, ..Controls::default() };
        let mut samples: Vec<f32> = (0..100_000).map(wave).collect();
        samples[1000] = POISON;
        samples.chunks_mut(128).for_each(|block| shell.process(&mut [block], &controls));
        assert!(shell.status().failure().unwrap().contains("internal error"));
        assert!((5000..100_000).all(|n| samples[n] == 0.5 * late_wave(n, shell.latency())));
    }
}

#[test]
fn a_change_of_latency_takes_effect_at_once_without_allocating() {
    let config = HostConfig { offline: true, ..HostConfig::new(RATE, 128) };
    let (mut shell, mut latencies) =
        (Shell::around(remote(), echo().0, config).unwrap(), Vec::new());
    reset_violation_count();
    for latency in [Latency::Live, Latency::Studio, Latency::Live] {
        let controls = Controls { latency, mix: 0.25, ..Controls::default() };
        let mut samples: Vec<f32> = (0..6400).map(wave).collect();
        assert_no_alloc(|| {
            samples.chunks_mut(128).for_each(|b| shell.process(&mut [b], &controls))
        });
        let error = |n: usize| (samples[n] - late_wave(n, shell.latency())).abs();
        assert!((150..6400).all(|n| error(n) < 1e-6));
        latencies.push(shell.latency() - LATENCY - 128);
    }
    assert_eq!(latencies, [86, 384, 86]);
    assert_eq!((violation_count(), shell.status().dropouts()), (0, 0));
}

#[test]
fn a_bounce_keeps_every_change_of_settings_in_its_place() {
    let room =
        Mapping(|_, controls: &Controls| Output { wet: [controls.room; 2], ..Output::default() });
    // More changes are in flight than their ring holds.
    let config = HostConfig { offline: true, ..HostConfig::new(RATE, 4096) };
    let mut shell = Shell::around(remote(), room, config).unwrap();
    for n in 0..20_000 {
        let mut sample = [0.0];
        shell.process(&mut [&mut sample], &Controls { room: wave(n).abs(), ..Controls::default() });
        assert_eq!(sample[0], late_wave(n, shell.latency()).abs());
    }
}

#[test]
fn the_shell_keeps_a_note_for_every_voice_and_drops_all_in_bypass() {
    let mut voice = 0;
    let chord = Mapping(move |_, _: &Controls| {
        voice = (voice + 1) % VOICES as u8;
        let note = Some(NamedNote { key: 60 + voice, velocity: 1, start_s: 0.0, lag_s: 0.0 });
        Output { voice, heard: Heard { note, ..Heard::default() }, ..Output::default() }
    });
    let config = HostConfig { offline: true, ..HostConfig::new(RATE, 128) };
    let mut shell = Shell::around(remote(), chord, config).unwrap();
    let mut last_keys = |bypass| {
        let (controls, mut keys) = (Controls { bypass, ..Controls::default() }, [None; VOICES]);
        shell.process_with_voices(&mut [&mut [0.1; 2000]], &controls, |_, voices| {
            keys = voices.map(|voice| Some(voice.note?.key));
        });
        keys
    };
    assert_eq!(last_keys(false), [60, 61, 62, 63, 64, 65, 66, 67].map(Some));
    assert_eq!(last_keys(true), [None; VOICES]);
}

#[test]
fn the_renderer_takes_any_engines_latency_off() {
    let input: Vec<f32> = (0..1000).map(wave).collect();
    let mut renderer = Renderer::around(native_echo(), RATE, 1, Controls::default());
    let mut output: Vec<f32> =
        input.chunks(33).flat_map(|block| renderer.process(block).unwrap()).collect();
    output.extend(renderer.finish().unwrap());
    assert_eq!(output, input);
}

#[test]
fn a_render_is_the_same_in_any_blocks() {
    let (runtime, model) = (Runtime::new(Backend::Native).unwrap(), SHIPPED[1].load().unwrap());
    let input: Vec<f32> = (0..120_000).map(|n| 0.1 * wave(4 * n) * wave(n / 99).max(0.0)).collect();
    for latency in [Latency::Studio, Latency::Live] {
        let render = |block: usize| -> Vec<f32> {
            let controls = Controls { latency, ..Controls::default() };
            let mut renderer = Renderer::new(&runtime, &model, RATE, 1, controls).unwrap();
            input.chunks(block).flat_map(|block| renderer.process(block).unwrap()).collect()
        };

        let alone = render(100);
        assert!(alone.iter().any(|x| x.abs() > 0.05));
        assert!(alone == render(input.len()));
    }
}

#[test]
fn the_native_chain_allocates_nothing_once_it_is_set_up() {
    let runtime = Runtime::new(Backend::Native).unwrap();
    let mut engine = Pitched::new(&runtime, &Model::shipped().unwrap(), 44_100, PITCHED).unwrap();
    reset_violation_count();
    for (instrument, latency) in
        [Latency::Live, Latency::Studio, Latency::Live].into_iter().enumerate()
    {
        let controls = Controls { instrument, latency, ..Controls::default() };
        let play = |n: usize| engine.step(0.1 * wave(4 * n), &controls).unwrap().wet[0].abs();
        assert!(assert_no_alloc(|| (0..12_000).map(play).fold(0.0, f32::max)) > 0.05);
    }
    assert_eq!(violation_count(), 0);
}

/// What lets the callback do without the worker in silence.
#[test]
fn the_engine_is_silent_to_the_bit_before_the_worker_may_doze() {
    let mut engine = Pitched::new(
        &Runtime::preferring(Backend::Auto),
        &Model::shipped().unwrap(),
        RATE,
        PITCHED,
    )
    .unwrap();
    let tail = (engine.tail_s(Mode::Melody) * RATE as f32) as usize;
    for latency in [Latency::Studio, Latency::Live] {
        // The cello has the slowest release and the strongest ring.
        let controls = Controls { latency, instrument: 2, room: 1.0, ..Controls::default() };
        let (mut doze, mut excused) = (Doze::new(RATE, tail), 0);
        doze.set(&controls, 0);
        for n in 0..230_000 {
            let sample = wave(4 * n) * if n < 20_000 { 1.0 } else { 2e-5 };
            let frame = engine.step(sample, &controls).unwrap();
            if doze.step([sample; 2]) {
                assert_eq!(frame.wet, [0.0; 2]);
                excused += 1;
            }
        }
        assert!(excused > 20_000);
    }
}

#[test]
fn a_flickering_worker_makes_no_click() {
    let (mut concealer, mut random) = (Concealer::new(RATE), Pcg32::seed_from_u64(2));
    let (mut last, mut present) = (0.0, true);
    for n in 0..50_000 {
        present ^= random.random_bool(0.02);
        let now = concealer.step(present.then_some([wave(n); 2])).0[0];
        assert!((now - last).abs() < 0.03 && now.abs() <= 1.0001);
        last = now;
    }
}

#[test]
fn an_inflated_block_size_adds_bounded_latency() {
    let latency =
        |block| Shell::around(remote(), echo().0, HostConfig::new(RATE, block)).unwrap().latency();
    assert_eq!(latency(1024) - latency(128), 896);
    assert_eq!(latency(1 << 20), latency(4096));
}
