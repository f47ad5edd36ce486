//! A compiled graph.

use std::ops::Range;

use super::isa::Isa;
use super::memory::{Aligned, Buffer, CONSTANTS, LINE};
use super::spectral::Spectral;

/// With fewer weights than this, a product is not worth interrupting each stream for.
const BATCHED_WEIGHTS: usize = 1024;

pub(super) struct Program {
    pub isa: Isa,
    pub steps: Vec<Step>,
    /// The share of a run's work that is done after each step, roughly.
    pub shares: Vec<f32>,
    /// The steps that [gain from a batch](Step::gains_from_a_batch), in order.
    pub batched: Vec<usize>,
    pub constants: Aligned,
    /// Each buffer's range in the arena, which is `arena` floats long.
    pub places: Vec<Range<usize>>,
    pub arena: usize,
    /// Where the ports and the state lie in the arena.
    pub inputs: Vec<usize>,
    pub output: usize,
    pub state: usize,
    pub next_state: Range<usize>,
}

/// One kernel call. It writes rows of `width` floats, each starting on a cache line.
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

    /// Whether this is a product that several streams do faster together than one after another.
    /// Alone, it has too few sums to keep the processor busy while the weights arrive.
    pub fn gains_from_a_batch(&self, lanes: usize) -> bool {
        let Kernel::Product { left, right, .. } = &self.kernel else { return false };
        let is_narrow = self.width <= lanes && self.rows.is_multiple_of(4);
        let weights = right.starts.len() * self.rows.max(self.width);
        let shares = if self.rows == 1 {
            right.buffer == CONSTANTS
        } else {
            is_narrow && left.buffer == CONSTANTS
        };
        shares && weights >= BATCHED_WEIGHTS
    }

    /// An estimate of the step's time, in units of one multiply-add of a matrix product.
    pub fn cost(&self) -> usize {
        let each = match &self.kernel {
            Kernel::Product { right, .. } => right.starts.len() + 6,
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
    /// `left` times `right`, plus the product of `second` and each of `addends`. A left matrix is one
    /// row, in the order of [`tiles`].
    Product {
        left: Rows,
        right: Rows,
        second: Option<Box<[Rows; 2]>>,
        addends: Vec<Rows>,
    },
    /// A long convolution of these rows, plus one bias for each row of the result.
    Spectral(Box<Spectral>, Rows, Rows),
    /// Two weighted sums of this many sines. The operands are two rows of weights, a row of phases,
    /// and a row each of the sines' factors and offsets. A sine with no weight costs nothing.
    Sines(Box<[Rows; 4]>, usize),
    /// The maximum of each pair of neighbours.
    PairMax(Rows),
    /// A table look-up: (the table, its length, the indices).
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
            Self::Product { left, right, second, addends } => {
                let second = second.iter().flat_map(|both| both.iter());
                addends.iter().chain([left, right]).chain(second).collect()
            }
            Self::Spectral(_, a, b) | Self::LookUp(a, _, b) => vec![a, b],
            Self::Sines(operands, _) => operands.iter().collect(),
            Self::PairMax(rows) => vec![rows],
        };
        rows.iter().map(|rows| rows.buffer).collect()
    }
}

/// An operand: rows that begin at `starts` in one buffer.
pub(super) struct Rows {
    pub buffer: Buffer,
    pub starts: Vec<u32>,
    /// Whether each row is a broadcast of its first float.
    pub repeats: bool,
}

/// What a copy takes from one buffer.
#[derive(Default)]
pub(super) struct Moves {
    pub from: Buffer,
    /// The `[source, destination]` offsets of single floats.
    pub singles: Vec<[u32; 2]>,
    /// The offsets of runs of `SHORT` floats, and in `lines` of `LINE` floats. Runs may overlap.
    pub shorts: Vec<[u32; 2]>,
    pub lines: Vec<[u32; 2]>,
}

pub(super) const SHORT: usize = 4;

/// A strided copy of a large tensor.
pub(super) struct Gather {
    pub from: Buffer,
    /// The `[source, destination]` offsets.
    pub starts: [usize; 2],
    /// Each axis as (length, `[source stride, destination stride]`), the outermost first.
    pub axes: Vec<(usize, [usize; 2])>,
}

/// A 2-D convolution of a channels-last picture.
pub(super) struct Plane {
    pub from: (Buffer, usize),
    /// The number of input channels. `channels` is the number of output channels, padded to whole
    /// vectors.
    pub inputs: usize,
    pub channels: usize,
    /// `[vertical, horizontal]`.
    pub sweeps: [Sweep; 2],
    /// For each of [`strips`], its biases and then its weights by tap and input.
    pub weights: Aligned,
    /// The axis along which points are computed in pairs (Winograd). `weights` then holds four
    /// transformed taps in place of three.
    pub paired: Option<usize>,
    /// The input channels of a point in the padding.
    pub zeros: Vec<f32>,
    pub addend: Option<(Buffer, usize)>,
    pub rectifies: bool,
}

pub(super) const MOST_PAIRED_INPUTS: usize = 192;

/// A convolution's geometry along one axis.
pub(super) struct Sweep {
    pub inputs: usize,
    pub outputs: usize,
    pub taps: usize,
    pub stride: usize,
    pub dilation: usize,
    pub padding: usize,
    /// The distance in floats from one input to the next.
    pub step: usize,
}

impl Sweep {
    /// Whether `output` is the first of a pair. If not, it is the second of the pair that begins
    /// one dilation earlier.
    #[inline(always)]
    pub fn leads_a_pair(&self, output: usize) -> bool {
        (output / self.dilation).is_multiple_of(2)
    }

    /// The offset that `tap` reads for `output`, or `None` in the padding.
    #[inline(always)]
    pub fn offset(&self, output: usize, tap: usize) -> Option<usize> {
        let at = (output * self.stride + tap * self.dilation).wrapping_sub(self.padding);
        (at < self.inputs).then(|| at * self.step)
    }
}

/// Splits a [`Plane`]'s channels into strips that are computed together. A strip is two vectors
/// wide, as a single vector would stall on its loads. Only AVX-512 has the registers for three.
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
