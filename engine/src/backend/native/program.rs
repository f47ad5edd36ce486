//! A compiled graph.

use std::ops::Range;

use super::isa::Isa;
use super::memory::{Aligned, Buffer, LINE};
use super::spectral::Spectral;

pub(super) struct Program {
    pub isa: Isa,
    pub steps: Vec<Step>,
    /// The share of a run's work that is done after each step, roughly.
    pub shares: Vec<f32>,
    pub constants: Aligned,
    /// Each buffer's stretch of an arena of `arena` floats.
    pub places: Vec<Range<usize>>,
    pub arena: usize,
    /// Where the ports and the state lie in the arena.
    pub inputs: Vec<usize>,
    pub output: usize,
    pub state: usize,
    pub next_state: Range<usize>,
}

/// Writes rows of `width` floats, each starting on a cache line.
pub(super) struct Step {
    pub kernel: Kernel,
    pub result: Buffer,
    pub rows: usize,
    pub width: usize,
}

impl Step {
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.width.next_multiple_of(LINE)
    }

    /// A guess at its time, in multiply-adds of a product.
    pub fn cost(&self) -> usize {
        let each = match &self.kernel {
            Kernel::Product { right, .. } => right.starts.len() + 4,
            Kernel::Map(Function::Gate, _) => 40,
            Kernel::Sines(_, count) => 3 * count,
            _ => 6,
        };
        1000 + each * self.rows * self.stride()
    }
}

pub(super) enum Kernel {
    Copy(Vec<Moves>),
    Map(Function, Vec<Rows>),
    /// `left` times `right`, plus each of `addends`. `left` is one row, in the
    /// order of [`tiles`].
    Product {
        left: Rows,
        right: Rows,
        addends: Vec<Rows>,
    },
    /// A long convolution of these rows, plus one bias for each row of the result.
    Spectral(Box<Spectral>, Rows, Rows),
    /// Two weighted sums of sines. The operands are their two rows of weights, a row of phases, and
    /// a row each of the sines' factors and offsets. A sine with no weight costs nothing.
    Sines(Box<[Rows; 4]>, usize),
    /// The greater of each two neighbours.
    PairMax(Rows),
    /// The entries of a table of this length, at these indices.
    LookUp(Rows, usize, Rows),
    Gather(Gather),
    Plane(Box<Plane>),
}

impl Kernel {
    pub fn reads(&self) -> Vec<Buffer> {
        let rows: Vec<&Rows> = match self {
            Self::Copy(moves) => return moves.iter().map(|moves| moves.from).collect(),
            Self::Gather(gather) => return vec![gather.from],
            Self::Plane(plane) => {
                return plane.addend.iter().chain([&plane.from]).map(|one| one.0).collect();
            }
            Self::Map(_, operands) => operands.iter().collect(),
            Self::Product { left, right, addends } => addends.iter().chain([left, right]).collect(),
            Self::Spectral(_, a, b) | Self::LookUp(a, _, b) => vec![a, b],
            Self::Sines(operands, _) => operands.iter().collect(),
            Self::PairMax(rows) => vec![rows],
        };
        rows.iter().map(|rows| rows.buffer).collect()
    }
}

/// An operand.
pub(super) struct Rows {
    pub buffer: Buffer,
    pub starts: Vec<u32>,
    /// Each row is its first float, over and over.
    pub repeats: bool,
}

/// What a copy takes from one buffer.
#[derive(Default)]
pub(super) struct Moves {
    pub from: Buffer,
    /// The source and the destination of single floats.
    pub singles: Vec<[u32; 2]>,
    /// The same for runs of `SHORT` and of `LINE` floats. Runs may overlap.
    pub shorts: Vec<[u32; 2]>,
    pub lines: Vec<[u32; 2]>,
}

pub(super) const SHORT: usize = 4;

/// A copy of a large tensor.
pub(super) struct Gather {
    pub from: Buffer,
    /// Here and in each axis's strides, the source's comes before the destination's.
    pub starts: [usize; 2],
    /// Each with its length, the outermost first.
    pub axes: Vec<(usize, [usize; 2])>,
}

/// A convolution of a picture that has each point's channels side by side.
pub(super) struct Plane {
    pub from: (Buffer, usize),
    /// The channels that it takes, and those that it gives, which fill whole vectors.
    pub inputs: usize,
    pub channels: usize,
    /// Down and across.
    pub sweeps: [Sweep; 2],
    /// For each of [`strips`], its biases and then its weights by tap and input.
    pub weights: Aligned,
    /// The axis along which points are computed in pairs. Its three taps have then become four.
    pub paired: Option<usize>,
    /// The inputs of a point outside the picture.
    pub zeros: Vec<f32>,
    pub addend: Option<(Buffer, usize)>,
    pub rectifies: bool,
}

pub(super) const MOST_PAIRED_INPUTS: usize = 192;

/// How a convolution goes along one axis.
pub(super) struct Sweep {
    pub inputs: usize,
    pub outputs: usize,
    pub taps: usize,
    pub stride: usize,
    pub dilation: usize,
    pub padding: usize,
    /// The floats from one input to the next.
    pub step: usize,
}

impl Sweep {
    /// If not, it is the second of the pair that begins one dilation earlier.
    #[inline(always)]
    pub fn leads_a_pair(&self, output: usize) -> bool {
        (output / self.dilation).is_multiple_of(2)
    }

    /// Where a tap reads for an output, unless that is the padding.
    #[inline(always)]
    pub fn offset(&self, output: usize, tap: usize) -> Option<usize> {
        let at = (output * self.stride + tap * self.dilation).wrapping_sub(self.padding);
        (at < self.inputs).then(|| at * self.step)
    }
}

/// The channels of a [`Plane`] that are computed together. Only AVX-512 has the registers for three
/// vectors. One alone waits for its loads.
#[inline(always)]
pub(super) fn strips(channels: usize, lanes: usize) -> impl Iterator<Item = Range<usize>> {
    let width = lanes * if lanes == 16 && channels.is_multiple_of(3 * lanes) { 3 } else { 2 };
    (0..channels).step_by(width).map(move |first| first..channels.min(first + width))
}

/// A function of up to three floats. Those after `Clip` are fused from several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Function {
    Abs,
    Exp,
    Floor,
    Log,
    Relu,
    Sigmoid,
    Sin,
    Sqrt,
    Tanh,
    Add,
    Sub,
    Mul,
    Div,
    Clip,
    MulAdd,
    ReluMulAdd,
    SinMulAdd,
    /// `tanh(a) * sigmoid(b)`.
    Gate,
}

/// The first row and the height of each tile of a product. A tile's part of the
/// left matrix is stored column by column.
#[inline(always)]
pub(super) fn tiles(rows: usize, tallest: usize) -> impl Iterator<Item = (usize, usize)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let height = tallest.min(1 << (rows - next).checked_ilog2()?);
        next += height;
        Some((next - height, height))
    })
}
