//! A compiled graph.

use std::ops::Range;

use super::isa::Isa;
use super::memory::{Aligned, Buffer, LINE};
use super::spectral::Spectral;

pub(super) struct Program {
    pub isa: Isa,
    pub steps: Vec<Step>,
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
    /// The greater of each two neighbours.
    PairMax(Rows),
    /// The entries of a table of this length, at these indices.
    LookUp(Rows, usize, Rows),
}

impl Kernel {
    pub fn reads(&self) -> Vec<Buffer> {
        let rows: Vec<&Rows> = match self {
            Self::Copy(moves) => return moves.iter().map(|moves| moves.from).collect(),
            Self::Map(_, operands) => operands.iter().collect(),
            Self::Product { left, right, addends } => addends.iter().chain([left, right]).collect(),
            Self::Spectral(_, a, b) | Self::LookUp(a, _, b) => vec![a, b],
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
