//! Declared bounces, with real threads where that matters. A bounce waits, so load cannot fail it.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::*;
use crate::controls::{Examples, VOICES};
use crate::drivers::file::Renderer;
use crate::drivers::realtime::loading::Factory;
use crate::drivers::realtime::shell_with_built_ins;
use crate::engines::output::Output;
use crate::files::model::SHIPPED;
use crate::playing::{Heard, NamedNote};

#[test]
fn a_bounce_gets_every_sample_without_allocating_whatever_its_blocks() {
    let mut random = Pcg32::seed_from_u64(1);
    reset_violation_count();
    for is_native in [false, true] {
        let factory = Factory::with_models(&native(), HOST_RATE, &[]);
        let mut shell =
            Shell::spawn(Box::new(Echo::new(is_native)), factory, bouncing(512)).unwrap();
        // The last is longer than was declared, and than the rings.
        for longest in [1, 7, 512, 100_000] {
            let (mut left, mut right, mut at) = (waves(60_000), waves(60_000), 0);
            assert_no_alloc(|| {
                shell.reset();
                while at < left.len() {
                    let end = (at + random.random_range(0..=longest)).min(left.len());
                    shell.process(
                        &mut [&mut left[at..end], &mut right[at..end]],
                        &Controls::default(),
                    );
                    at = end;
                }
            });
            let expected = |n| late_wave(n, shell.latency());
            assert!(
                (0..at).all(|n| left[n] == expected(n) && right[n] == -expected(n)),
                "{longest}"
            );
            assert_eq!((violation_count(), shell.status().dropouts()), (0, 0));
        }
    }
}

#[test]
fn every_change_of_controls_and_of_midi_keeps_its_place() {
    let sum = |controls: &Controls, midi: &Midi| {
        controls.room + midi.touch.force + f32::from(midi.strikes[0])
    };
    let engine = Mapping(move |controls: &Controls, midi: &Midi| Output {
        wet: [sum(controls, midi); 2],
        ..Output::default()
    });
    let input = |n: usize| {
        let mut midi = Midi::default();
        (midi.touch.force, midi.strikes[0]) = (wave(n / 2).abs(), u8::from(n % 7 < 2));
        (Controls { room: wave(n / 3).abs(), ..Controls::default() }, midi)
    };
    // More changes are in flight than their rings hold.
    let mut rig = Rig::around(engine, bouncing(4096));
    for n in 0..20_000usize {
        let (mut sample, (controls, midi)) = ([0.0], input(n));
        rig.process(&mut sample, &controls, &midi);
        let sent = n.checked_sub(rig.shell.latency()).map(input);
        assert_eq!(sample[0], sent.map_or(0.0, |(controls, midi)| sum(&controls, &midi)));
    }
}

#[test]
fn the_shell_keeps_a_note_for_every_voice_and_drops_all_in_bypass() {
    let mut voice = 0;
    let chord = Mapping(move |_: &Controls, _: &Midi| {
        voice = (voice + 1) % VOICES as u8;
        let note = Some(NamedNote { key: 60 + voice, velocity: 1, start_s: 0.0, lag_s: 0.0 });
        Output { voice, heard: Heard { note, ..Heard::default() }, ..Output::default() }
    });
    let mut rig = Rig::around(chord, bouncing(128));
    let mut last_keys = |bypass| {
        let (controls, mut keys) = (Controls { bypass, ..Controls::default() }, [None; VOICES]);
        rig.shell.process_with_midi(
            &mut [&mut [0.1; 2000]],
            &controls,
            &Midi::default(),
            |_, voices| {
                keys = voices.map(|voice| Some(voice.note?.key));
            },
            |_, _| (),
        );
        keys
    };
    assert_eq!(last_keys(false), [60, 61, 62, 63, 64, 65, 66, 67].map(Some));
    assert_eq!(last_keys(true), [None; VOICES]);
}

#[test]
fn direct_gives_the_same_samples_in_every_mode_and_never_allocates() {
    // Plucks are notes to the trackers, and hits to the drums.
    let string = |n: usize| (1..=4).map(|k| wave(4 * k * n) / k as f32).sum::<f32>();
    let input = Vec::from_iter(
        (0..24_000).map(|n| 0.3 * string(n) * (-((n % 12_000) as f32) / 3000.0).exp()),
    );
    let [mut usual, mut direct] = [false, true].map(|direct| {
        let mut shell = shell_with_built_ins(&native(), &live(), bouncing(4096)).unwrap();
        shell.set_direct(direct);
        shell
    });
    reset_violation_count();
    for (Timing { mode, latency, looks_ahead }, first) in Timing::all().into_iter().zip(0..) {
        let [usual, own] = [&mut usual, &mut direct].map(|shell| {
            shell.remote().teach(Examples::default());
            shell.remote().load(200, Some(&SHIPPED[0].load().unwrap())).unwrap();
            let mut samples = [&input[..], &[0.0; 20_000]].concat();
            for (n, block) in samples.chunks_mut(100).enumerate() {
                // Each instrument has to be loaded, and evicts another.
                let instrument = (2 * first + n / 120).min(15);
                let controls = Controls {
                    mode,
                    latency,
                    look_ahead: looks_ahead,
                    instrument,
                    ..Controls::default()
                };
                assert_no_alloc(|| shell.process(&mut [block], &controls));
            }
            samples[shell.latency()..][..input.len()].to_vec()
        });
        assert!(
            own.iter().any(|x| x.abs() > 0.01) && own[200..] == usual[200..],
            "{mode:?} {latency:?}"
        );
        assert!((mode, latency) != (Mode::Melody, Latency::Live) || direct.latency() <= 6 * 48);
    }
    assert_eq!(violation_count(), 0);
}

#[test]
fn a_bounce_plays_the_last_of_many_models_that_were_loaded_while_it_rested() {
    let [trumpet, flute] = [0, 4].map(|n| SHIPPED[n].load().unwrap());
    let [reloaded, plain] = [20, 0].map(|loads| {
        let mut shell = Shell::new(&native(), &[], bouncing(512)).unwrap();
        (0..loads).for_each(|_| shell.remote().load(0, Some(&trumpet)).unwrap());
        shell.remote().load(0, Some(&flute)).unwrap();
        let mut samples = Vec::from_iter((0..9600).map(|n| 0.1 * wave(4 * n)));
        shell.process(&mut [&mut samples], &Controls::default());
        let remote = shell.remote().clone();
        drop(shell);
        assert!(remote.load(0, Some(&flute)).is_ok() && remote.load(256, None).is_err());
        samples
    });
    assert!(reloaded == plain && plain.iter().any(|x| x.abs() > 0.05));
}

#[test]
fn the_renderer_takes_any_engines_latency_off() {
    let input = waves(1000);
    let mut renderer = Renderer::around(Echo::new(true), HOST_RATE, 1, Controls::default());
    let mut output =
        Vec::from_iter(input.chunks(33).flat_map(|block| renderer.process(block).unwrap()));
    output.extend(renderer.finish().unwrap());
    assert_eq!(output, input);
}

#[test]
fn a_render_is_the_same_in_any_blocks() {
    let model = SHIPPED[1].load().unwrap();
    let input = Vec::from_iter((0..120_000).map(|n| 0.1 * wave(4 * n) * wave(n / 99).max(0.0)));
    for latency in [Latency::Studio, Latency::Live] {
        let render = |block: usize| -> Vec<f32> {
            let controls = Controls { latency, ..Controls::default() };
            let mut renderer = Renderer::new(&native(), &model, HOST_RATE, 1, controls).unwrap();
            input.chunks(block).flat_map(|block| renderer.process(block).unwrap()).collect()
        };
        let alone = render(100);
        assert!(alone.iter().any(|x| x.abs() > 0.05) && alone == render(input.len()));
    }
}
