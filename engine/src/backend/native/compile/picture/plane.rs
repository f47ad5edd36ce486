//! Convolutions along two axes.

use super::view::{CHANNELS_LAST, View, count};
use crate::backend::Failure;
use crate::backend::native::compile::builder::{Builder, UNSUPPORTED};
use crate::backend::native::memory::Aligned;
use crate::backend::native::program::{Function, Kernel, MOST_PAIRED_INPUTS, Plane, Sweep, strips};
use crate::files::model::onnx;

const LONGEST_REACH: i64 = 1 << 16;

/// A convolution's weights and bias.
pub struct Filter {
    /// `[output channels, input channels, taps down, taps across]`.
    pub shape: [usize; 4],
    pub weights: Vec<f32>,
    pub bias: Vec<f32>,
}

fn sweep(node: &onnx::Node, axis: usize, x: &View, taps: usize) -> Option<Sweep> {
    let value = |name, at: usize, default| {
        let value = node.ints(name).map_or(Some(default), |all| all.get(at).copied())?;
        (default..LONGEST_REACH).contains(&value).then_some(value as usize)
    };
    let (stride, dilation, padding) =
        (value("strides", axis, 1)?, value("dilations", axis, 1)?, value("pads", axis, 0)?);
    let (inputs, step) = (x.shape[2 + axis], x.strides[2 + axis]);
    let room =
        (padding + inputs + value("pads", 2 + axis, 0)?).checked_sub((taps - 1) * dilation + 1)?;
    Some(Sweep { inputs, outputs: room / stride + 1, taps, stride, dilation, padding, step })
}

/// The axis, if any, along which computing points in pairs (Winograd) would save work.
fn pairing(sweeps: [&Sweep; 2]) -> Option<usize> {
    let is_centred = |sweep: &Sweep, taps: usize| {
        (sweep.taps, sweep.stride, sweep.padding, sweep.outputs)
            == (taps, 1, taps / 2 * sweep.dilation, sweep.inputs)
    };
    let axis =
        (0..2).find(|&axis| is_centred(sweeps[axis], 3) && is_centred(sweeps[1 - axis], 1))?;
    let along = sweeps[axis];
    // Direct convolution skips taps in the padding, and a wide dilation has many of those.
    let plain = 3 * along.outputs - 2 * along.dilation.min(along.outputs);
    let paired = 4 * (0..along.outputs).filter(|&output| along.leads_a_pair(output)).count();
    (10 * paired < 9 * plain).then_some(axis)
}

pub fn convolve(
    builder: &mut Builder,
    node: &onnx::Node,
    x: &View,
    filter: &Filter,
    mut addend: Option<&View>,
) -> Result<View, Failure> {
    let [outputs, inputs, down, across] = filter.shape;
    let is_plain = node.attribute.iter().all(|one| one.name != "auto_pad")
        && node.int("group").unwrap_or(1) == 1;
    if !(is_plain
        && x.shape.len() == 4
        && x.shape[..2] == [1, inputs]
        && filter.bias.len() <= outputs)
    {
        return Err(UNSUPPORTED.into());
    }
    let x = if inputs == 1 || x.strides[1] == 1 {
        x.clone()
    } else {
        builder.arranged(x, &CHANNELS_LAST)?
    };
    let (Some(rows), Some(columns)) = (sweep(node, 0, &x, down), sweep(node, 1, &x, across)) else {
        return Err(UNSUPPORTED.into());
    };
    // The channels are padded to a whole number of vectors.
    let (lanes, taps) = (builder.isa.lanes(), down * across);
    let channels = outputs.next_multiple_of(lanes);
    let (shape, padded) =
        ([1, outputs, rows.outputs, columns.outputs], [1, channels, rows.outputs, columns.outputs]);
    builder.spend(count(&[channels, inputs, taps])?)?;
    let may_pair =
        builder.isa.level.is_some() && inputs.is_multiple_of(lanes) && inputs <= MOST_PAIRED_INPUTS;
    let paired = pairing([&rows, &columns]).filter(|_| may_pair);
    let weight = |output: usize, input: usize, tap: usize| match (
        filter.weights.get((output * inputs + input) * taps..),
        paired,
    ) {
        (Some(&[a, b, c, ..]), Some(_)) => [a, (a + b + c) / 2.0, (a - b + c) / 2.0, c][tap],
        (own, _) => own.and_then(|own| own.get(tap)).copied().unwrap_or(0.0),
    };
    let (mut packed, taps) = (Vec::new(), paired.map_or(taps, |_| 4));
    for strip in strips(channels, lanes) {
        packed.extend(strip.clone().map(|output| filter.bias.get(output).unwrap_or(&0.0)));
        for (tap, input) in (0..taps).flat_map(|tap| (0..inputs).map(move |input| (tap, input))) {
            packed.extend(strip.clone().map(|output| weight(output, input, tap)));
        }
    }
    let fits = |x: &mut &View| channels == outputs && x.shape == shape;
    let fused = addend.take_if(fits).map(|x| builder.arranged(x, &CHANNELS_LAST)).transpose()?;
    let whole = builder.room(&padded, &CHANNELS_LAST)?;
    let plane = Plane {
        from: (x.buffer, x.start),
        inputs,
        channels,
        sweeps: [rows, columns],
        weights: Aligned::from_slice(&packed),
        paired,
        zeros: vec![0.0; inputs],
        addend: fused.map(|x| (x.buffer, x.start)),
        rectifies: false,
    };
    builder.write(Kernel::Plane(Box::new(plane)), &whole);
    let result = View { shape: shape.into(), ..whole };
    addend.map_or(Ok(result.clone()), |addend| builder.combine(Function::Add, &[&result, addend]))
}
