//! The Take page: capturing, mending, saving, and what is then heard.

use std::f64::consts::TAU;
use std::fs;
use std::sync::Arc;

use egui::accesskit::Action;
use egui::{Event, Key, Modifiers, Pos2, vec2};
use nice_plug::params::persist::PersistentField;
use serde_json::json;
use timbrel_engine::audio::Format;
use timbrel_engine::internal::take::{Capture, Place, Take, TakeNote, Tempo};
use timbrel_engine::{Backend, Latency, Mode, Octave, Runtime, Technique};

use super::{Headless, editor, editor_in_a_folder};
use crate::take::Stored;
use crate::timeline::Transport;

fn hz(key: u8) -> f64 {
    440.0 * ((f64::from(key) - 69.0) / 12.0).exp2()
}

/// Each chord, or note, for half a second with a short gap.
fn sung(chords: &[&[u8]]) -> Vec<f32> {
    let sample = |keys: &[u8], n: u32| {
        let time_s = f64::from(n) / 48e3;
        let wave = |&key: &u8| {
            (1..6).map(move |k| (TAU * f64::from(k) * hz(key) * time_s).sin() / f64::from(k))
        };
        let edges = (time_s.min(0.44 - time_s) / 0.01).clamp(0.0, 1.0);
        (0.06 * edges * keys.iter().flat_map(wave).sum::<f64>()) as f32
    };
    chords.iter().flat_map(|keys| (0..24_000).map(|n| sample(keys, n))).collect()
}

/// The power of the first six harmonics of a key.
fn power(sound: &[f32], key: u8) -> f64 {
    let at = |hz: f64| {
        let terms = (0..).zip(sound).map(|(n, &x)| (TAU * hz * f64::from(n) / 48e3, f64::from(x)));
        let (re, im) = terms
            .fold((0.0, 0.0), |sum, (turn, x)| (sum.0 + x * turn.cos(), sum.1 + x * turn.sin()));
        f64::hypot(re, im).powi(2)
    };
    (1..=6).map(|k| at(f64::from(k) * hz(key))).sum()
}

/// The strongest key from G3 to F#4 in 80 ms from a time, if anything sounds.
fn key_at(sound: &[f32], time_s: f64) -> Option<u8> {
    let part = &sound[(48e3 * time_s) as usize..][..3840];
    let key = (55..67).max_by(|&a, &b| power(part, a).total_cmp(&power(part, b)));
    key.filter(|_| part.iter().any(|sample| sample.abs() > 0.01))
}

impl Headless {
    /// On the Take page, with a dry trumpet at the notes' own octave.
    fn on_the_take_page(mut self) -> Self {
        self.view.edits.edit(|controls| (controls.room, controls.octave) = (0.0, Octave::Fixed(0)));
        self.activate("Take");
        self
    }

    /// With notes of half a second each, at 120 beats a minute.
    pub(super) fn give_take(&mut self, keys: &[u8]) {
        let note =
            |(n, &key): (u32, &u8)| TakeNote::new(0.5 * f64::from(n), 0.5 * f64::from(n + 1), key);
        let take = Take::of_notes((0..).zip(keys).map(note)).in_tempo(Tempo::steady(120.0));
        self.player.parameters.take.store().put(Stored::playing(take));
        self.settled();
    }

    fn take(&self) -> Arc<Take> {
        self.player.parameters.take.catch_up();
        self.player.parameters.take.store().get().take
    }

    fn keys(&self) -> Vec<u8> {
        self.take().notes().iter().map(|note| note.key).collect()
    }

    fn roll(&mut self, start_s: f64, bpm: f64) {
        let place =
            Place { frame: (48e3 * start_s) as i64, beat: Some((start_s * bpm / 60.0, bpm)) };
        self.host.0 = Transport { is_playing: true, place: Some(place), bars: None };
    }

    fn stop(&mut self) {
        self.host.0.is_playing = false;
        self.play(&mut [0.0; 64]);
    }

    /// Plays `input` from a time and stops. Returns the output, without the latency.
    fn bounce(&mut self, start_s: f64, bpm: f64, input: &[f32]) -> Vec<f32> {
        self.player.reset();
        self.roll(start_s, bpm);
        let latency = self.player.health.latency() as usize;
        let mut sound = [input, &vec![0.0; latency]].concat();
        self.hear(&mut sound);
        self.stop();
        sound.split_off(latency)
    }

    fn capture(&mut self, start_s: f64, input: &[f32]) {
        self.activate("Capture");
        self.roll(start_s, 120.0);
        self.hear(&mut input.to_vec());
        self.stop();
        assert!(!self.player.parameters.take.is_armed());
        self.take();
        self.settled();
    }

    fn middle_of(&self, index: usize) -> Pos2 {
        self.view.take.roll.view.place(&self.take().notes()[index]).center()
    }

    fn drag_to(&mut self, from: Pos2, to: Pos2) {
        self.button(from, true);
        (1..=4u8).for_each(|n| {
            _ = self.draw(vec![Event::PointerMoved(from.lerp(to, f32::from(n) / 4.0))])
        });
        self.button(to, false);
    }
}

#[test]
fn a_capture_is_the_commands_take_and_a_second_replaces_only_its_stretch() {
    let (mut editor, input) = (editor().on_the_take_page(), sung(&[&[57], &[60], &[62], &[64]]));
    editor.capture(0.0, &input);
    let runtime = Runtime::new(Backend::Auto).unwrap();
    let mut direct =
        Capture::new(&runtime, Format::new(48_000, 1), &editor.controls(), 0.0).unwrap();
    direct.hear(&input).unwrap();
    assert_eq!(
        editor.take().to_text(),
        direct.finish().unwrap().in_tempo(Tempo::steady(120.0)).to_text()
    );
    assert_eq!(editor.keys(), [57, 60, 62, 64]);

    editor.capture(0.98, &sung(&[&[65]]));
    assert_eq!(editor.keys(), [57, 60, 65, 64]);
    editor.activate("Undo");
    assert_eq!(editor.keys(), [57, 60, 62, 64]);

    let warning = "no longer matches the take";
    editor.bounce(0.0, 120.0, &input);
    assert!(!editor.shows(warning));
    let other = sung(&[&[61], &[55], &[66], &[58], &[59]]);
    let sound = editor.bounce(0.0, 120.0, &other);
    assert_eq!([0.2, 1.7, 2.2].map(|time_s| key_at(&sound, time_s)), [57, 64, 59].map(Some));
    assert!(editor.shows(warning));
    editor.activate("Play the input");
    assert_eq!(key_at(&editor.bounce(0.0, 120.0, &other[..24_000]), 0.2), Some(61));
    assert!(!editor.shows(warning) && editor.shows("Playing the input"));
}

#[test]
fn a_host_that_reports_the_outputs_position_gives_the_same_times() {
    let mut editor = editor().on_the_take_page();
    editor.player.position_lags = true;
    editor.stop();
    editor.capture(-f64::from(editor.player.health.latency()) / 48e3, &sung(&[&[], &[60]]));
    let take = editor.take();
    assert!((take.notes()[0].start_s - 0.5).abs() < 0.03 && take.tempo == Tempo::steady(120.0));
}

#[test]
fn it_plays_in_time_from_within_a_note_through_a_loop_and_at_another_tempo() {
    let mut editor = editor().on_the_take_page();
    editor.give_take(&[57, 60, 62, 64]);
    for way in [Latency::Studio, Latency::Live] {
        editor.view.edits.edit(|controls| controls.latency = way);
        editor.settled();
        editor.stop();
        editor.player.reset();
        let mut sound = vec![0.0; 96_000];
        for pass in sound.chunks_mut(24_000) {
            editor.roll(0.75, 120.0);
            pass.chunks_mut(500).for_each(|block| editor.play(block));
        }
        let sound = &sound[editor.player.health.latency() as usize..];
        let keys = [0.02, 0.15, 0.28, 0.41, 0.53, 0.78].map(|time_s| key_at(sound, time_s));
        assert_eq!(keys, [60, 60, 62, 62, 60, 62].map(Some), "{way:?}");
    }
    let slow = editor.bounce(0.0, 60.0, &[0.0; 110_000]);
    assert_eq!(
        [0.9, 1.04, 1.9, 2.04].map(|time_s| key_at(&slow, time_s)),
        [57, 60, 60, 62].map(Some)
    );
}

#[test]
fn a_dragged_note_sounds_and_the_drag_is_one_step_to_undo() {
    let mut editor = editor().on_the_take_page();
    editor.give_take(&[57, 60, 62]);
    // The engine's start ends any audition, so this waits for its first output.
    editor.sing(0.0, 0.0, 0.2);
    let (from, view) = (editor.middle_of(1), &editor.view.take.roll.view);
    let (row, quarter) = (view.row(), view.x(0.25) - view.x(0.0));
    editor.drag_to(from, from + vec2(3.0, -4.0 * row));
    assert_eq!((editor.keys(), editor.take().notes()[1].start_s), (vec![57, 64, 62], 0.5));
    let sound = editor.sing(0.0, 0.0, 1.5);
    assert_eq!([0.5, 1.4].map(|time_s| key_at(&sound, time_s)), [Some(64), None]);

    let from = editor.middle_of(2);
    editor.drag_to(from, from + vec2(-quarter - 2.0, 0.0));
    let end = editor.middle_of(0) + vec2(quarter - 2.0, 0.0);
    editor.drag_to(end, end - vec2(quarter, 0.0));
    let times = |editor: &Headless| {
        Vec::from_iter(editor.take().notes().iter().map(|it| (it.start_s, it.end_s)))
    };
    assert_eq!(times(&editor), [(0.0, 0.25), (0.5, 1.0), (0.75, 1.25)]);
    (0..3).for_each(|_| editor.press(Key::Z, Modifiers::COMMAND));
    assert_eq!((editor.keys(), times(&editor)[2]), (vec![57, 60, 62], (1.0, 1.5)));

    let corner = editor.view.take.roll.view.rect.left_top() + vec2(9.0, 9.0);
    editor.drag_to(corner, editor.middle_of(1) + vec2(0.0, 4.0 * row));
    editor.activate("Delete");
    editor.activate("Draw");
    let at = Pos2::new(editor.view.take.roll.view.x(0.26), editor.view.take.roll.view.y(59.0));
    editor.drag_to(at, at + vec2(2.0 * quarter - 3.0, 0.0));
    assert_eq!((editor.keys(), times(&editor)[0]), (vec![59, 62], (0.25, 0.75)));
}

#[test]
fn every_edit_can_be_made_from_the_keyboard() {
    let (mut editor, none, command) =
        (editor().on_the_take_page(), Modifiers::NONE, Modifiers::COMMAND);
    editor.give_take(&[57, 60, 62]);
    let focus = |editor: &mut Headless| editor.request("Notes of the take", Action::Focus, None);
    focus(&mut editor);
    for (key, modifiers) in [
        (Key::ArrowRight, none),
        (Key::ArrowRight, none),
        (Key::ArrowUp, Modifiers::SHIFT),
        (Key::ArrowDown, none),
        (Key::ArrowUp, Modifiers::ALT),
        (Key::ArrowDown, command),
        (Key::ArrowRight, command),
        (Key::ArrowLeft, Modifiers::ALT),
        (Key::ArrowLeft, command | Modifiers::SHIFT),
    ] {
        editor.press(key, modifiers);
    }
    let TakeNote { start_s, end_s, key, cents, level_db, .. } = *editor.take().notes()[1];
    assert_eq!((start_s, end_s, key, cents, level_db), (0.615, 1.0, 71, 10.0, -21.0));
    for tool in ["Tune", "Quantise", "Technique", "Staccato", "Split"] {
        editor.activate(tool);
    }
    let note = editor.take().notes()[1].clone();
    assert_eq!((note.start_s, note.cents, note.technique), (0.625, 0.0, Some(Technique::Staccato)));
    assert_eq!(editor.keys(), [57, 71, 71, 62]);
    focus(&mut editor);
    editor.press(Key::ArrowLeft, Modifiers::SHIFT);
    editor.activate("Join");
    focus(&mut editor);
    [Key::Delete, Key::Enter].into_iter().for_each(|key| editor.press(key, none));
    assert_eq!((editor.keys(), editor.take().notes()[2].start_s), (vec![57, 62, 62], 1.5));
}

#[test]
fn an_edit_under_the_playhead_does_not_click() {
    let steepest =
        |sound: &[f32]| sound.windows(2).map(|it| (it[1] - it[0]).abs()).fold(0.0, f32::max);
    for articulation in [1.0, 0.0] {
        let mut editor = editor().on_the_take_page();
        editor.view.edits.edit(|controls| controls.articulation = articulation);
        editor.give_take(&[60; 5]);
        let store = editor.player.parameters.clone();
        let (store, take) = (store.take.store(), editor.take());
        let all = take.notes().iter().map(|it| it.id).collect();
        let edits =
            [take.moved(&all, -5, 0.0), take.moved(&all, -2, 0.13), take.replaced(&all, [])];
        editor.roll(0.0, 120.0);
        let mut play = |frames: usize| {
            let mut sound = vec![0.0; frames];
            editor.hear(&mut sound);
            steepest(&sound)
        };
        let usual = play(48_000);
        for edited in edits {
            store.put(Stored::playing(edited));
            let step = play(12_000);
            assert!(step < 1.5 * usual && usual > 1e-3, "{step} {usual}");
        }
    }
}

#[test]
fn chords_are_captured_mended_and_played() {
    let mut editor = editor().on_the_take_page();
    editor.view.edits.edit(|controls| controls.mode = Mode::Chords);
    editor.settled();
    editor.capture(0.0, &sung(&[&[55, 59, 62], &[57, 60, 64]]));
    let mut keys = editor.keys();
    keys.sort_unstable();
    assert_eq!((keys, editor.take().mode), (vec![55, 57, 59, 60, 62, 64], Mode::Chords));
    let third = editor.keys().iter().position(|&key| key == 60).unwrap();
    editor.click_at(editor.middle_of(third));
    editor.press(Key::ArrowUp, Modifiers::NONE);
    let sound = &editor.bounce(0.0, 120.0, &[0.0; 48_000])[31_000..43_000];
    assert!([57, 61, 64].iter().all(|&key| power(sound, key) > 10.0 * power(sound, 60)));
}

#[test]
fn a_hit_that_is_dragged_to_another_drum_plays_it_and_teaches_it() {
    let mut editor = editor().on_the_take_page();
    editor.view.edits.edit(|controls| controls.mode = Mode::Drums);
    editor.settled();
    let thump = |n: u32| {
        let age_s = f64::from((n + 12_000) % 24_000) / 48e3;
        (0.4 * (TAU * 70.0 * age_s).sin() * (-age_s / 0.03).exp()) as f32
    };
    let input = Vec::from_iter((0..48_000).map(thump));
    editor.capture(0.0, &input);
    assert_eq!((editor.keys(), editor.take().mode), (vec![36, 36], Mode::Drums));
    let (from, row) = (editor.middle_of(1), editor.view.take.roll.view.row());
    editor.drag_to(from, from - vec2(0.0, 2.0 * row));
    let counts =
        |editor: &Headless| [0, 1, 2].map(|it| editor.player.parameters.drum_examples.count(it));
    assert_eq!((editor.keys(), counts(&editor)), (vec![36, 42], [0, 0, 1]));

    // The input's own hits are silent under the take, so no kick is left at the second.
    let sound = editor.bounce(0.0, 120.0, &input);
    let brightness = |from: usize| {
        let part = &sound[from..from + 2400];
        let changes: f32 = part.windows(2).map(|it| (it[1] - it[0]).powi(2)).sum();
        changes / part.iter().map(|it| it * it).sum::<f32>()
    };
    assert!(brightness(12_000) < 0.05 && brightness(36_000) > 0.3);
    let first = sound.iter().position(|it| it.abs() > 0.005).unwrap();
    assert!((11_900..12_200).contains(&first), "{first}");
    editor.activate("Undo");
    assert_eq!((editor.keys(), counts(&editor)), (vec![36, 36], [0; 3]));
}

#[test]
fn files_are_saved_without_replacing_any_and_open_again() {
    let (editor, folder) = editor_in_a_folder();
    let (mut editor, takes) = (editor.on_the_take_page(), folder.path().join("Takes"));
    editor.give_take(&[57, 60]);
    editor.roll(0.0, 60.0);
    editor.stop();
    ["Save", "Save", "Export MIDI"].into_iter().for_each(|name| editor.activate(name));
    assert!(editor.shows(&takes.join("Take.mid").display().to_string()));
    fs::write(takes.join("bad.take"), r#"{"version": 1, "notes": [{"key": 60}]}"#).unwrap();
    for name in ["Take-2.take", "Take.mid", "bad.take"] {
        ["Clear", "Open…"].into_iter().for_each(|name| editor.activate(name));
        editor.click(name);
        editor.settled();
        if name == "bad.take" {
            assert!(editor.shows("note 1: missing field `start_s`") && editor.take().is_empty());
        } else {
            let take = editor.take();
            assert_eq!(
                (editor.keys(), take.end_s(), &take.tempo),
                (vec![57, 60], 2.0, &Tempo::steady(60.0))
            );
        }
    }
}

#[test]
fn a_damaged_or_newer_take_is_kept_and_the_editor_says_why() {
    let mut editor = editor().on_the_take_page();
    let damaged = r#"{"version": 1, "notes": [{"start_s": 0, "end_s": 1, "key": 600}]}"#;
    for (state, cause) in [
        (json!({ "version": 2, "layers": [1] }), "needs a newer Timbrel"),
        (json!({ "version": 1, "file": r#"{"version": 7}"# }), "version 7"),
        (json!("{ not JSON"), "it is damaged"),
        (json!({ "version": 1, "file": damaged }), "note 1: key must be"),
    ] {
        let parameters = editor.player.parameters.clone();
        parameters.take.set(state.clone());
        assert!(editor.shows(cause), "{cause}");
        ["Clear", "Undo"].into_iter().for_each(|name| editor.activate(name));
        assert_eq!(parameters.take.map(Clone::clone), state);
    }
}
