//! Every page, tab and sheet: nothing overlaps or is cut off, and all of it can be read and named.

use std::fs;

use egui::accesskit::{Action, Role};
use egui::epaint::ClippedShape;
use egui::{Color32, Event, Pos2, Rect, Shape, Vec2, vec2};
use nice_plug::params::persist::PersistentField;

use super::{Headless, VIOLIN, editor, editor_in_a_folder};
use crate::editor::theme::{BACKGROUND, BODY, LINE, MUTED, RAISED, TEXT};
use crate::editor::view::{LEAST_SIZE, SIZE};

struct Text {
    text: String,
    rect: Rect,
    clip: Rect,
    is_elided: bool,
    is_painted_over: bool,
    contrast: f32,
}

/// The ratio that WCAG 2 defines.
fn contrast(one: Color32, other: Color32) -> f32 {
    let [one, other] = [one, other].map(|colour| {
        let linear = egui::Rgba::from(colour);
        0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b() + 0.05
    });
    one.max(other) / one.min(other)
}

/// The texts in view, but for those behind a sheet.
fn drawn_texts(shapes: Vec<ClippedShape>, window: Rect) -> Vec<Text> {
    let (mut fills, mut texts) = (Vec::new(), Vec::<Text>::new());
    let mut shapes = Vec::from_iter(shapes.into_iter().rev().map(|it| (it.clip_rect, it.shape)));
    while let Some((clip, shape)) = shapes.pop() {
        match shape {
            Shape::Vec(inner) => shapes.extend(inner.into_iter().rev().map(|shape| (clip, shape))),
            Shape::Rect(fill) if fill.rect.contains_rect(window) => texts.clear(),
            Shape::Rect(fill) => {
                let rect = fill.rect.intersect(clip);
                let covered = texts.iter_mut().filter(|it| {
                    fill.fill.is_opaque() && overlap(it.rect.intersect(it.clip), rect)
                });
                covered.for_each(|text| text.is_painted_over = true);
                fills.push((rect, fill.fill));
            }
            Shape::Text(shape) if !shape.galley.text().is_empty() => {
                let rect = shape.visual_bounding_rect();
                let under =
                    fills.iter().filter(|fill| fill.0.contains(rect.intersect(clip).center()));
                let back = under.fold(BACKGROUND, |back, fill| back.blend(fill.1));
                let own = Some(shape.galley.job.sections[0].format.color)
                    .filter(|&it| it != Color32::PLACEHOLDER);
                let colour = shape.override_text_color.or(own).unwrap_or(shape.fallback_color);
                let contrast =
                    contrast(back.blend(colour.gamma_multiply(shape.opacity_factor)), back);
                let (text, is_elided) = (shape.galley.text().into(), shape.galley.elided);
                texts.push(Text {
                    text,
                    rect,
                    clip: clip.intersect(window),
                    is_elided,
                    is_painted_over: false,
                    contrast,
                });
            }
            _ => {}
        }
    }
    texts
}

impl Headless {
    /// The texts that no sheet covers.
    pub(super) fn top_texts(&mut self) -> Vec<String> {
        let window = Rect::from_min_size(Pos2::ZERO, self.size);
        Vec::from_iter(drawn_texts(self.settled().shapes, window).into_iter().map(|it| it.text))
    }
}

fn overlap(one: Rect, other: Rect) -> bool {
    one.intersect(other).size().min_elem() > 0.6
}

/// What is wrong with the window as it is now.
fn faults(editor: &mut Headless) -> Vec<String> {
    editor.context.enable_accesskit();
    (0..3).for_each(|_| drop(editor.draw(vec![Event::PointerGone])));
    let (output, window) = (editor.draw(Vec::new()), Rect::from_min_size(Pos2::ZERO, editor.size));
    let (nodes, texts) = (
        output.platform_output.accesskit_update.unwrap().nodes,
        drawn_texts(output.shapes, window),
    );
    let top = editor
        .context
        .memory(|memory| memory.top_modal_layer())
        .unwrap_or(egui::LayerId::background());
    let widgets =
        editor.context.viewport(|it| Vec::from_iter(it.prev_pass.widgets.get_layer(top).copied()));
    let node_of =
        |id: egui::Id| nodes.iter().find(|node| node.0 == id.accesskit_id()).map(|node| &node.1);
    let with_nodes = Vec::from_iter(widgets.iter().filter_map(|it| Some((it, node_of(it.id)?))));
    let is_control = |node: &egui::accesskit::Node| {
        (node.supports_action(Action::Click) || node.supports_action(Action::Focus))
            && node.role() != Role::ScrollBar
    };
    // A sheet and its backdrop take clicks too, and a list takes drags.
    let controls = Vec::from_iter(with_nodes.iter().filter(|(it, node)| {
        is_control(node)
            && (node.role() != Role::Unknown && node.role() != Role::GenericContainer
                || it.rect.height() < 100.0)
    }));
    let scrolls = |clip: Rect| {
        let is_beside = |bar: Rect| {
            (bar.center().y - clip.center().y).abs() < 4.0 && bar.height() + 10.0 > clip.height()
        };
        with_nodes.iter().any(|(it, node)| node.role() == Role::ScrollBar && is_beside(it.rect))
    };
    let mut faults = Vec::new();
    let mut check =
        |is_right: bool, fault: &dyn Fn() -> String| faults.extend((!is_right).then(fault));
    for (n, one) in texts.iter().enumerate() {
        let (name, shown, room) = (&one.text, one.rect.intersect(one.clip), one.clip.expand(0.6));
        let fits_across =
            room.x_range().contains(one.rect.left()) && room.x_range().contains(one.rect.right());
        check(room.contains_rect(one.rect) || (fits_across && scrolls(one.clip)), &|| {
            format!("{name} is cut off")
        });
        // Only a name of the user's may be too long for its place.
        check(!one.is_elided || name.contains(LONG), &|| format!("{name} is shortened"));
        let has_glyphs =
            editor.context.fonts_mut(|fonts| fonts.has_glyphs(&BODY, &name.replace('\n', "")));
        check(has_glyphs, &|| format!("{name} has a letter that the font lacks"));
        check(!one.is_painted_over, &|| format!("{name} is painted over"));
        check(one.contrast >= 4.5 || !shown.is_positive(), &|| {
            format!("{name} has a contrast of {}", one.contrast)
        });
        for other in &texts[..n] {
            check(
                !overlap(shown.expand2(vec2(2.0, 0.0)), other.rect.intersect(other.clip)),
                &|| format!("{name} runs into {}", other.text),
            );
        }
        for (it, node) in &controls {
            let is_across = overlap(shown, it.interact_rect)
                && !it.interact_rect.expand(1.0).contains_rect(shown);
            check(!is_across, &|| format!("{name} crosses the edge of {:?}", node.label()));
        }
    }
    for (n, (it, node)) in controls.iter().enumerate() {
        let name = node.label().unwrap_or_default();
        check(name.contains(char::is_alphabetic), &|| {
            format!("the control at {} has no name", it.rect)
        });
        check(node.description().is_some_and(|hint| hint.len() > 9), &|| {
            format!("{name} has no tooltip")
        });
        let has_value =
            node.value().is_some() || ![Role::Slider, Role::ComboBox].contains(&node.role());
        check(has_value, &|| format!("{name} has no value"));
        check(
            window.contains_rect(it.rect)
                || it.interact_rect.height() < it.rect.height()
                    && window.x_range().contains(it.rect.right()),
            &|| format!("{name} leaves the window"),
        );
        for (other, its_node) in &controls[..n] {
            check(!overlap(it.interact_rect, other.interact_rect), &|| {
                format!("{name} covers {:?}", its_node.label())
            });
        }
    }
    check(controls.len() > 4 && texts.len() > 4, &|| "next to nothing is drawn".into());
    faults
}

const LONG: &str = "Wwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwww";

/// Each stop presses these controls, and then the window is looked at.
const TOUR: [&[&str]; 30] = [
    &[],
    &["Notes", "Wind"],
    &["Strings", "Double bass", "Learn"],
    &["Auto key"],
    &["Harmony", "From keys"],
    &["Section"],
    &["Take", "Select all"],
    &["Zoom in", "Capture", "Draw"],
    &["Capture", "Clear"],
    &["Undo", "Play", "Chords", "Other"],
    &["Playing", "Yours", LONG],
    &["Drums"],
    &["Levels", "Teach Open hihat"],
    &["Tunings", "B"],
    &["Pans", "Sample for Ride"],
    &["Cancel"],
    &["Settings"],
    &["Presets", "Favourite Solo Trumpet"],
    &["Yours", "Damaged"],
    &["Rename Damaged"],
    &["Favourites", "Solo Trumpet"],
    &["Yours", "Delete Damaged"],
    &["Undo", "Settings", "Direct"],
    &["Align MIDI", "Play"],
    &["Render a file…"],
    &["Choose…"],
    &["Cancel", "Close", "Make an instrument…"],
    &["Listen to the track"],
    &["Close", "Open a model…"],
    &["Cancel"],
];

#[test]
fn nothing_overlaps_is_cut_off_lacks_contrast_or_is_unnamed_anywhere_at_any_size() {
    let (mut editor, folder) = editor_in_a_folder();
    fs::create_dir(folder.path().join("Presets")).unwrap();
    fs::write(folder.path().join("Presets/Damaged.json"), "{").unwrap();
    fs::write(
        folder.path().join(format!("Presets/{LONG}.json")),
        r#"{"version": 1, "instrument": "tuba"}"#,
    )
    .unwrap();
    fs::write(folder.path().join(format!("{LONG}.timbrel")), VIOLIN).unwrap();
    (0..20).for_each(|n| fs::write(folder.path().join(format!("x{n}.timbrel")), "").unwrap());
    editor.view.play.render.input = Some(folder.path().join("take.wav"));
    editor.player.parameters.octave_rule.set(timbrel_engine::internal::OctaveRule::Centre);
    editor.give_take(&[57, 60, 62, 69]);
    let mut all = Vec::new();
    for (stop, names) in TOUR.into_iter().enumerate() {
        names.iter().for_each(|name| editor.activate(name));
        editor.sing(220.0, 0.1, if stop == 1 { 0.6 } else { 0.03 });
        editor.settled();
        for size in
            [LEAST_SIZE, vec2(1000.0, 1200.0), vec2(2400.0, 580.0), vec2(1920.0, 1080.0), SIZE]
        {
            editor.size = size;
            all.extend(
                faults(&mut editor)
                    .into_iter()
                    .map(|fault| format!("after {names:?} at {size}: {fault}")),
            );
        }
    }
    assert!(all.is_empty(), "{}", all.join("\n"));
}

#[test]
fn the_same_holds_at_every_zoom() {
    let mut editor = editor();
    for percent in crate::folder::ZOOMS_PERCENT {
        editor.context.set_zoom_factor(f32::from(percent) / 100.0);
        editor.size = LEAST_SIZE;
        for names in
            [["Melody", "Notes"], ["Learn", "Playing"], ["Drums", "Levels"], ["Settings", "Play"]]
        {
            names.iter().for_each(|name| editor.activate(name));
            editor.settled();
            assert_eq!(faults(&mut editor), [""; 0], "{percent} %, {names:?}");
        }
    }
}

#[test]
fn the_check_sees_faults_and_a_window_that_is_forced_too_small_scrolls() {
    assert!(
        contrast(LINE, RAISED) < 1.5
            && (contrast(Color32::WHITE, Color32::BLACK) - 21.0).abs() < 0.01
    );
    assert!(contrast(TEXT, LINE) > 4.5 && contrast(MUTED, RAISED) > 4.5);
    let mut editor = editor();
    editor.size = Vec2::new(700.0, 400.0);
    editor.settled();
    assert!(faults(&mut editor).iter().any(|fault| fault.ends_with("is cut off")));
    assert_eq!(editor.nodes().iter().filter(|(_, node)| node.role() == Role::ScrollBar).count(), 2);
}

#[test]
fn five_of_the_users_models_are_all_seen_and_more_get_a_scrollbar() {
    let (mut editor, folder) = editor_in_a_folder();
    editor.size = LEAST_SIZE;
    for (count, bars) in [(5, 0), (30, 1)] {
        (0..count)
            .for_each(|n| fs::write(folder.path().join(format!("own {n}.timbrel")), "").unwrap());
        editor.activate("Yours");
        assert!(editor.top_texts().iter().filter(|text| text.starts_with("own ")).count() >= 5);
        assert_eq!(
            editor.nodes().iter().filter(|(_, node)| node.role() == Role::ScrollBar).count(),
            bars
        );
    }
}

#[test]
fn a_tooltip_shows_and_a_screen_reader_reads_and_turns_a_knob() {
    let mut editor = editor();
    let knob = editor.find("Room") + vec2(0.0, 35.0);
    editor.draw(vec![Event::PointerMoved(knob)]);
    (0..3).for_each(|_| drop(editor.settled()));
    assert!(editor.shows("From dry to a distant player"));
    editor.request("Room", Action::Increment, None);
    let (_, room) =
        editor.nodes().into_iter().find(|(_, node)| node.label() == Some("Room")).unwrap();
    assert_eq!(
        (room.role(), room.value(), room.max_numeric_value()),
        (Role::Slider, Some("31 %"), Some(100.0))
    );
}
