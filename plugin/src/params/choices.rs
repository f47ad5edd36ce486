//! The kinds of parameter, and the forms of their values.

use std::sync::Arc;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use timbrel_engine::Backend;

pub const BACKENDS: [(&str, Backend); 4] = [
    ("Auto", Backend::Auto),
    ("Native", Backend::Native),
    ("ONNX Runtime", Backend::Onnx),
    ("GPU", Backend::Gpu),
];

/// A choice of `count` names. A value's text is its name, and then any remark after a colon.
pub fn choice(
    title: &str,
    default: usize,
    count: usize,
    name: impl Fn(usize) -> String + Copy + Send + Sync + 'static,
    remark: impl Fn(usize) -> Option<String> + Send + Sync + 'static,
) -> IntParam {
    let show = move |value: i32| {
        let index = (value as usize).min(count - 1);
        remark(index).map_or_else(|| name(index), |remark| format!("{}: {remark}", name(index)))
    };
    let parse = move |text: &str| {
        let text = text.split(':').next()?.trim();
        // A slot that was once empty still parses from its old name, `Empty N`.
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

/// A linear parameter in steps of 0.1.
pub fn linear(name: &str, default: f32, [min, max]: [f32; 2], unit: &'static str) -> FloatParam {
    FloatParam::new(name, default, FloatRange::Linear { min, max })
        .with_step_size(0.1)
        .with_value_to_string(formatters::v2s_f32_rounded(1))
        .with_unit(unit)
}

/// A parameter, and a normalised value for it.
pub type Share = (ParamPtr, f32);

pub fn share<P: Param>(parameter: &P, value: P::Plain) -> Share {
    (parameter.as_ptr(), parameter.preview_normalized(value))
}

/// A plain value, in the form that the state stores for this kind of parameter.
pub fn stored(parameter: ParamPtr, value: f32) -> ParamValue {
    match parameter {
        ParamPtr::FloatParam(_) => ParamValue::F32(value),
        ParamPtr::BoolParam(_) => ParamValue::Bool(value > 0.5),
        ParamPtr::IntParam(_) | ParamPtr::EnumParam(_) => ParamValue::I32(value as i32),
    }
}
