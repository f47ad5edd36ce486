//! Convolutions along one axis.

use super::builder::{Builder, UNSUPPORTED, ZERO, ZEROS};
use super::tensor::{Cell, Tensor, count};
use crate::backend::Failure;
use crate::backend::native::memory::LINE;
use crate::backend::native::program::{Function, Kernel};
use crate::backend::native::spectral::Spectral;
use crate::backend::shape::common_shape;
use crate::files::model::onnx;

/// The sizes from which convolving by FFT is faster: (taps divided by the stride, outputs in a
/// row).
const SPECTRAL_FROM: (usize, usize) = (48, 64);
const LONGEST_REACH: i64 = 1 << 20;

#[derive(Clone, Copy)]
struct Geometry {
    batch: usize,
    inputs: usize,
    outputs: usize,
    taps: usize,
    stride: usize,
    dilation: usize,
    /// The number of zeros before the input.
    padding: usize,
    input_width: usize,
    width: usize,
}

impl Geometry {
    /// Reads a `Conv` node's geometry. A 2-D input that is one row high counts as 1-D.
    fn read(node: &onnx::Node, x: &[usize], kernel: &[usize]) -> Option<Self> {
        let (&[batch, inputs, input_width] | &[batch, inputs, 1, input_width]) = x else {
            return None;
        };
        let (&[outputs, fed, taps] | &[outputs, fed, 1, taps]) = kernel else { return None };
        let size = |n: i64| (0..LONGEST_REACH).contains(&n).then_some(n as usize);
        let last = |name| size(*node.ints(name).unwrap_or(&[1]).last()?).filter(|&n| n > 0);
        let (&[padding, after] | &[0, padding, 0, after]) = node.ints("pads").unwrap_or(&[0, 0])
        else {
            return None;
        };
        let (stride, dilation, padding) = (last("strides")?, last("dilations")?, size(padding)?);
        let room = (padding + input_width + size(after)?).checked_sub((taps - 1) * dilation + 1)?;
        let plain = node.attribute.iter().all(|attribute| attribute.name != "auto_pad");
        let width = room / stride + 1;
        (plain && fed == inputs && x.len() == kernel.len() && node.int("group").unwrap_or(1) == 1)
            .then_some(Self {
                batch,
                inputs,
                outputs,
                taps,
                stride,
                dilation,
                padding,
                input_width,
                width,
            })
    }

    /// The input index that `tap` reads for the first output. It is negative in the leading
    /// padding.
    fn ahead(&self, tap: usize) -> isize {
        (tap * self.dilation) as isize - self.padding as isize
    }

    fn input(&self, x: &Tensor, row: usize, at: isize) -> Cell {
        let inside = (0..self.input_width as isize).contains(&at);
        if inside {
            x.cells[row * self.input_width + at as usize]
        } else {
            ZERO.plus(at.rem_euclid(ZEROS as isize) as usize)
        }
    }
}

/// `operands` are the input, the kernel and perhaps a bias.
pub fn convolve(
    builder: &mut Builder,
    node: &onnx::Node,
    operands: &[&Tensor],
    mut addend: Option<&Tensor>,
) -> Result<Tensor, Failure> {
    let [x, kernel, bias @ ..] = operands else { return Err(UNSUPPORTED.into()) };
    let g = Geometry::read(node, &x.shape, &kernel.shape).ok_or(UNSUPPORTED)?;
    let bias = bias.first().map(|&bias| bias.clone().reshaped(&[g.outputs, 1])).transpose()?;
    let shape = [&[g.batch, g.outputs], &x.shape[2..x.shape.len() - 1], &[g.width]].concat();
    count(&shape)?;

    let long = g.taps / g.stride >= SPECTRAL_FROM.0 && g.width >= SPECTRAL_FROM.1;
    let suits = long && g.batch == 1 && g.dilation == 1 && builder.isa.level.is_some();
    let result = match builder.known(&kernel.cells).filter(|_| suits) {
        Some(weights) => by_spectra(builder, g, x, &weights, bias)?,
        None => {
            let (by_output, flat) = ([g.outputs, g.batch, g.width], [g.outputs, g.batch * g.width]);
            let mut addends = Vec::from_iter(bias.map(|bias| bias.broadcast(&flat)).transpose()?);
            let fits = |x: &mut &Tensor| common_shape(&x.shape, &shape).is_ok_and(|s| s == shape);
            if let Some(addend) = addend.take_if(fits) {
                let addend = addend.broadcast(&shape)?.reshaped(&[g.batch, g.outputs, g.width])?;
                addends.push(addend.transposed(&[1, 0, 2])?.reshaped(&flat)?);
            }
            let product = directly(builder, g, x, kernel, &addends)?;
            product.reshaped(&by_output)?.transposed(&[1, 0, 2])?
        }
    };
    let result = result.reshaped(&shape)?;
    match addend {
        Some(addend) => builder.map(Function::Add, &[&result, addend]),
        None => Ok(result),
    }
}

/// Convolves by multiplying the kernel with a matrix whose rows are shifted views of the input.
fn directly(
    builder: &mut Builder,
    g: Geometry,
    x: &Tensor,
    kernel: &Tensor,
    addends: &[Tensor],
) -> Result<Tensor, Failure> {
    // Taps that only ever see the padding are left out.
    let travel = (g.width - 1) * g.stride;
    let useful =
        |&tap: &usize| (-(travel as isize)..g.input_width as isize).contains(&g.ahead(tap));
    let first = (0..g.taps).find(useful).unwrap_or(0);
    let taps = (0..g.taps).rfind(useful).unwrap_or(0) + 1 - first;
    let span = travel + (taps - 1) * g.dilation + 1;

    let shape = vec![g.batch, g.inputs, span];
    let mut cells = Vec::with_capacity(count(&shape)?);
    for row in 0..g.batch * g.inputs {
        cells.extend((0..span).map(|at| g.input(x, row, g.ahead(first) + at as isize)));
    }
    if g.width >= LINE / 2 && g.batch == 1 && g.stride == 1 && span < taps * g.width {
        cells = builder.in_rows(&cells, span)?;
    }
    let axes =
        [(g.inputs, span), (taps, g.dilation), (g.batch, g.inputs * span), (g.width, g.stride)];
    let depth = g.inputs * taps;
    let right = Tensor { shape, cells }.view(0, &axes)?.reshaped(&[depth, g.batch * g.width])?;
    let left =
        kernel.view(first, &[(g.outputs, g.inputs * g.taps), (g.inputs, g.taps), (taps, 1)])?;
    builder.product(&left.reshaped(&[g.outputs, depth])?, &right, addends)
}

/// Convolves by FFT. Each input row is split into `stride` polyphase rows, which are then convolved
/// with a stride of 1.
fn by_spectra(
    builder: &mut Builder,
    g: Geometry,
    x: &Tensor,
    weights: &[f32],
    bias: Option<Tensor>,
) -> Result<Tensor, Failure> {
    let (stride, input_width) = (g.stride as isize, g.input_width.div_ceil(g.stride));
    let reach = [0, g.taps - 1].map(|tap| g.ahead(tap).div_euclid(stride).unsigned_abs());
    let size = Spectral::size(input_width, g.width, reach[0].max(reach[1]));
    builder.spend(count(&[g.outputs, g.inputs, g.stride, size])?)?;
    let mut filters = vec![Vec::new(); g.outputs * g.inputs * g.stride];
    for (weights, filters) in weights.chunks(g.taps).zip(filters.chunks_mut(g.stride)) {
        for (ahead, &weight) in (g.ahead(0)..).zip(weights) {
            filters[ahead.rem_euclid(stride) as usize].push((ahead.div_euclid(stride), weight));
        }
    }
    let mut dealt = Vec::new();
    for (row, phase) in (0..g.inputs).flat_map(|row| (0..stride).map(move |phase| (row, phase))) {
        dealt.extend((0..input_width as isize).map(|at| g.input(x, row, at * stride + phase)));
    }
    let plan = Box::new(Spectral::new(size, input_width, g.inputs * g.stride, &filters));
    let bias = bias.map_or_else(|| vec![ZERO; g.outputs], |bias| bias.cells);
    let (rows, bias) = (builder.rows(&dealt, input_width)?, builder.rows(&bias, g.outputs)?);
    builder.step(Kernel::Spectral(plan, rows, bias), g.outputs, g.width)
}
