//! The kinds of parameter.

use std::sync::Arc;

use nice_plug::prelude::*;
use timbrel_engine::Backend;

pub const BACKENDS: [(&str, Backend); 4] = [
    ("Auto", Backend::Auto),
    ("Native", Backend::Native),
    ("ONNX Runtime", Backend::Onnx),
    ("GPU", Backend::Gpu),
];

#[derive(Enum, Clone, Copy, PartialEq)]
pub enum OctaveChoice {
    #[id = "auto"]
    Auto,
    #[id = "-3"]
    #[name = "-3"]
    Down3,
    #[id = "-2"]
    #[name = "-2"]
    Down2,
    #[id = "-1"]
    #[name = "-1"]
    Down1,
    #[id = "0"]
    #[name = "0"]
    Same,
    #[id = "+1"]
    #[name = "+1"]
    Up1,
    #[id = "+2"]
    #[name = "+2"]
    Up2,
    #[id = "+3"]
    #[name = "+3"]
    Up3,
}

#[derive(Enum, Clone, Copy, PartialEq)]
pub enum LatencyChoice {
    #[id = "studio"]
    Studio,
    #[id = "live"]
    Live,
}

#[derive(Enum, Clone, Copy, PartialEq)]
pub enum ModeChoice {
    #[id = "melody"]
    Melody,
    #[id = "chords"]
    Chords,
    #[id = "drums"]
    Drums,
}

/// One of `count` names. A value's text may go on, after a colon, with a remark.
pub fn choice(
    title: &str,
    default: usize,
    count: usize,
    name: fn(usize) -> String,
    remark: impl Fn(usize) -> Option<String> + Send + Sync + 'static,
) -> IntParam {
    let show = move |value: i32| {
        let index = (value as usize).min(count - 1);
        remark(index).map_or_else(|| name(index), |remark| format!("{}: {remark}", name(index)))
    };
    let parse = move |text: &str| {
        let text = text.split(':').next()?.trim();
        // A place that was once empty still answers to that name.
        let names = |index: usize| [name(index), format!("Empty {}", index + 1)];
        let found = (0..count).find(|&n| {
            names(n).iter().any(|x| {
                x.eq_ignore_ascii_case(text) || x.replace(' ', "-").eq_ignore_ascii_case(text)
            })
        });
        found.map(|index| index as i32)
    };
    IntParam::new(title, default as i32, IntRange::Linear { min: 0, max: count as i32 - 1 })
        .with_value_to_string(Arc::new(show))
        .with_string_to_value(Arc::new(parse))
}

/// A number in tenths.
pub fn linear(name: &str, default: f32, min: f32, max: f32, unit: &'static str) -> FloatParam {
    FloatParam::new(name, default, FloatRange::Linear { min, max })
        .with_step_size(0.1)
        .with_value_to_string(formatters::v2s_f32_rounded(1))
        .with_unit(unit)
}
