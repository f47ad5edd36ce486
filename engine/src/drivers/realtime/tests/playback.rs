//! Real-time playback with the real engine.

use std::time::Duration;

use super::rig::LOAD;
use super::*;
use crate::controls::{Section, Touch};

const STRINGS: usize = Section::ALL[0].place;

/// 220 Hz, with a second harmonic.
fn note(frames: usize) -> Vec<f32> {
    let phase = |n: usize| std::f32::consts::TAU * (220.0 * n as f32 / HOST_RATE as f32).fract();
    (0..frames).map(|n| 0.1 * phase(n).sin() + 0.05 * (2.0 * phase(n)).sin()).collect()
}

/// The lowest peak of any 20 ms.
fn softest(samples: &[f32]) -> f32 {
    let peak = |span: &[f32]| span.iter().fold(0.0, |peak, x| x.abs().max(peak));
    samples.chunks_exact(960).map(peak).fold(f32::MAX, f32::min)
}

#[test]
fn direct_does_not_wait_for_a_section_that_is_chosen_just_after_a_reset() {
    let mut rig = Rig::real(&live(), HostConfig::new(HOST_RATE, 512));
    rig.shell.set_direct(true);
    rig.play(&mut note(5120), 512, &live());
    rig.shell.reset();
    let (strings, mut samples) = (Controls { instrument: STRINGS, ..live() }, note(24_064));
    rig.play(&mut samples, 512, &strings);
    assert_eq!((rig.longest_wait, rig.dropouts()), (Duration::ZERO, 0));
    assert!(softest(&samples[2400..]) > 0.02, "the trumpet plays until the strings are there");

    rig.shell.reset();
    let [mut played, mut expected] = [note(5120), note(5120)];
    rig.play(&mut played, 512, &strings);
    let mut loaded = Rig::real(&strings, bouncing(512));
    loaded.shell.set_direct(true);
    loaded.process(&mut expected, &strings, &Midi::default());
    assert!(played[200..] == expected[200..], "the strings have arrived");
}

#[test]
fn direct_has_no_dropout_when_the_instrument_changes_under_automation() {
    let mut rig = Rig::real(&live(), HostConfig::new(HOST_RATE, 512));
    rig.shell.set_direct(true);
    rig.starve_worker(Duration::from_secs(99));
    let mut samples = note(100 * 512);
    for (n, block) in samples.chunks_mut(512).enumerate() {
        // The host splits each block at every point of automation.
        for (part, samples) in block.chunks_mut(64).enumerate() {
            let controls =
                Controls { instrument: n / 20, brightness: 0.01 * part as f32, ..live() };
            rig.process(samples, &controls, &Midi::default());
        }
        rig.rest(512);
    }
    assert_eq!((rig.longest_wait, rig.dropouts()), (Duration::ZERO, 0));
    assert!(softest(&samples[2400..]) > 0.02);
}

/// Room is automated, a key is played, and the instrument changes twice, all at the same frames for
/// any block size. Returns the output without its latency.
fn perform(rig: &mut Rig, first: &Controls, block: usize, instruments: [usize; 3]) -> Vec<f32> {
    const STEP: usize = 96;
    let (mut samples, mut at) = (note(48_000), 0);
    while at < samples.len() {
        let end = (at + STEP - at % STEP).min(at + block - at % block).min(samples.len());
        let (instrument, room) = (instruments[at / (168 * STEP)], wave(at / STEP).abs());
        let key = Some(72).filter(|_| (100..150).contains(&(at / STEP)));
        let midi =
            Midi { touch: Touch { note: key, force: 0.9, ..Touch::default() }, ..Midi::default() };
        rig.process(&mut samples[at..end], &Controls { instrument, room, ..*first }, &midi);
        at = end;
        if at.is_multiple_of(block) {
            rig.rest(block);
        }
    }
    samples[rig.shell.latency()..][..43_000].to_vec()
}

#[test]
fn playback_never_waits_and_gives_a_bounces_samples_once_its_instruments_are_loaded() {
    let instruments = [0, 2, 4];
    for latency in [Latency::Studio, Latency::Live] {
        let first = Controls { latency, ..Controls::default() };
        let bounced = perform(&mut Rig::real(&first, bouncing(512)), &first, 512, instruments);
        for (block, direct) in
            [(32, false), (32, true), (100, false), (256, true), (1024, false), (1024, true)]
        {
            let case = format!("{latency:?}, {block} frames, Direct {direct}");
            let mut rig = Rig::real(&first, HostConfig::new(HOST_RATE, block));
            rig.shell.set_direct(direct);
            let loading = perform(&mut rig, &first, block, instruments);
            assert!(softest(&loading[4800..]) > 0.01, "{case}");
            // The first change of instrument is heard a tracker's look-ahead before frame 16,128.
            assert!(loading[200..13_000] == bounced[200..13_000] && loading != bounced, "{case}");
            rig.shell.reset();
            assert!(
                perform(&mut rig, &first, block, instruments)[200..] == bounced[200..],
                "{case}"
            );
            assert_eq!((rig.longest_wait, rig.dropouts()), (Duration::ZERO, 0), "{case}");
        }
    }
}

#[test]
fn drums_are_silent_until_they_are_loaded_and_then_each_strike_sounds_once() {
    let drums = Controls { mode: Mode::Drums, room: 0.0, ..live() };
    let mut rig = Rig::real(&live(), HostConfig::new(HOST_RATE, 256));
    let mut strike = |block: usize| {
        let (mut samples, mut midi) = (vec![0.0; 9600], Midi::default());
        midi.strikes[0] = 100;
        rig.shell.reset();
        for block in samples.chunks_mut(block) {
            rig.process(block, &drums, &std::mem::take(&mut midi));
            rig.rest(block.len());
        }
        samples
    };
    assert!(strike(256).iter().all(|&sample| sample == 0.0));
    let kick = strike(256);
    assert!(kick.iter().any(|sample| sample.abs() > 0.05) && kick == strike(1));
    assert_eq!((rig.longest_wait, rig.dropouts()), (Duration::ZERO, 0));
}

#[test]
fn the_old_engine_plays_while_another_is_built_and_then_fades_out() {
    let mut rig = Rig::real(&live(), HostConfig::new(HOST_RATE, 128));
    let mut samples = note(24_064);
    let (before, after) = samples.split_at_mut(9600);
    rig.play(before, 128, &live());
    rig.shell.set_backend(Backend::Native);
    rig.play(after, 128, &live());
    assert!(
        softest(&samples[9600..][..LOAD.as_millis() as usize * 48]) > 0.02
            && softest(&samples[14_400..]) > 0.02
    );
    assert_eq!((rig.longest_wait, rig.dropouts()), (Duration::ZERO, 1));
}

#[test]
fn an_undeclared_bounce_waits_for_a_load_only_once_it_has_been_observed() {
    for (frames_before, waits) in [(512, false), (24_000, true)] {
        let mut rig = Rig::real(&live(), HostConfig::new(HOST_RATE, 512));
        for (frames, instrument) in [(frames_before, 0), (2048, 3)] {
            for block in note(frames).chunks_mut(512) {
                rig.process(block, &Controls { instrument, ..live() }, &Midi::default());
            }
        }
        assert_eq!((rig.longest_wait >= LOAD, rig.longest_wait.is_zero()), (waits, !waits));
        assert_eq!(rig.dropouts(), 0);
    }
}

#[test]
fn what_is_prepared_is_heard_from_the_first_block() {
    let flute = Controls { instrument: 4, ..live() };
    let [prepared, loaded] = [live(), flute].map(|first| {
        let (mut rig, mut samples) =
            (Rig::real(&first, HostConfig::new(HOST_RATE, 4096)), note(12_288));
        rig.shell.prepare(&flute);
        rig.play(&mut samples, 4096, &flute);
        samples
    });
    assert!(prepared == loaded && softest(&loaded[7200..]) > 0.02);
}
