//! Collects a program's steps, buffers and constants.

use std::collections::BTreeMap;

use super::tensor::{Cell, Tensor, count};
use crate::backend::Failure;
use crate::backend::native::isa::Isa;
use crate::backend::native::memory::{Aligned, Buffer, CONSTANTS, LINE};
use crate::backend::native::program::{Function, Kernel, Moves, Rows, SHORT, Step, tiles};
use crate::backend::shape::common_shape;

/// The most floats that compiling may handle in all. This bounds the time and the memory that a
/// damaged or hostile graph can take.
pub const BUDGET: usize = 1 << 27;
/// The constants buffer starts with a run of zeros, and then a one.
pub const ZERO: Cell = Cell { buffer: CONSTANTS, at: 0 };
pub const ONE: Cell = Cell { buffer: CONSTANTS, at: ZEROS as u32 };
/// The length of that run of zeros, which lets padding be copied in runs.
pub const ZEROS: usize = 128;

pub struct Builder {
    pub isa: Isa,
    pub steps: Vec<Step>,
    constants: Vec<f32>,
    /// The number of floats in each buffer.
    sizes: Vec<usize>,
    spent: usize,
}

impl Builder {
    pub fn new(isa: Isa) -> Self {
        Self {
            isa,
            steps: Vec::new(),
            constants: [&[0.0; ZEROS][..], &[1.0]].concat(),
            sizes: vec![0],
            spent: 0,
        }
    }

    pub fn spend(&mut self, floats: usize) -> Result<(), Failure> {
        self.spent = self.spent.saturating_add(floats);
        if self.spent > BUDGET { Err("the graph is too large".into()) } else { Ok(()) }
    }

    pub fn buffer(&mut self, floats: usize) -> Result<Buffer, Failure> {
        self.spend(floats)?;
        self.sizes.push(floats + LINE);
        Ok(self.sizes.len() as Buffer - 1)
    }

    /// A buffer whose floats are not listed one by one while compiling. Few are in use at once, so
    /// each counts for less against [`BUDGET`].
    pub fn large_buffer(&mut self, floats: usize) -> Result<Buffer, Failure> {
        self.spend(floats / LINE)?;
        self.sizes.push(floats.next_multiple_of(LINE) + LINE);
        Ok(self.sizes.len() as Buffer - 1)
    }

    pub fn in_place(
        &mut self,
        buffer: Buffer,
        start: usize,
        shape: &[usize],
    ) -> Result<Tensor, Failure> {
        let cells = (start..start + count(shape)?).map(|at| Cell { buffer, at: at as u32 });
        self.spend(cells.len())?;
        Ok(Tensor { shape: shape.into(), cells: cells.collect() })
    }

    pub fn constant(&mut self, shape: &[usize], values: &[f32]) -> Result<Tensor, Failure> {
        if count(shape)? != values.len() {
            return Err("a stored tensor is not of its declared size".into());
        }
        let start = self.constants.len();
        self.constants.extend(values);
        self.in_place(CONSTANTS, start, shape)
    }

    /// The values of `cells`, if all are constants.
    pub fn known(&self, cells: &[Cell]) -> Option<Vec<f32>> {
        let value = |cell: &Cell| self.constants[cell.at as usize];
        cells.iter().map(|cell| (cell.buffer == CONSTANTS).then(|| value(cell))).collect()
    }

    /// Adds a step, and returns its result, of shape `[rows, width]`.
    pub fn step(&mut self, kernel: Kernel, rows: usize, width: usize) -> Result<Tensor, Failure> {
        let (floats, stride) = (count(&[rows, width])?, width.next_multiple_of(LINE));
        let result = self.buffer(rows * stride)?;
        self.steps.push(Step { kernel, result, rows, width });
        let mut cells = Vec::with_capacity(floats);
        for start in (0..rows).map(|row| row * stride) {
            cells.extend((start..start + width).map(|at| Cell { buffer: result, at: at as u32 }));
        }
        Ok(Tensor { shape: vec![rows, width], cells })
    }

    pub fn copy_into(&mut self, result: Buffer, at: usize, cells: &[Cell]) -> Result<(), Failure> {
        self.spend(cells.len())?;
        let kernel = copy(cells, cells.len(), at);
        self.steps.push(Step { kernel, result, rows: 1, width: cells.len() });
        Ok(())
    }

    /// `cells` as contiguous rows of `width`. They are copied only if they are not laid out so
    /// already.
    pub fn in_rows(&mut self, cells: &[Cell], width: usize) -> Result<Vec<Cell>, Failure> {
        if as_rows(cells, width, false).is_some() {
            return Ok(cells.into());
        }
        let Some(values) = self.known(cells) else {
            return Ok(self.step(copy(cells, width, 0), cells.len() / width, width)?.cells);
        };
        let mut moved = Vec::with_capacity(cells.len());
        for row in values.chunks(width) {
            self.constants.resize(self.constants.len().next_multiple_of(LINE), 0.0);
            self.spend(LINE)?;
            moved.extend(self.constant(&[width], row)?.cells);
        }
        Ok(moved)
    }

    /// `cells` as an operand whose rows are stored in full, with no broadcasting.
    pub fn rows(&mut self, cells: &[Cell], width: usize) -> Result<Rows, Failure> {
        self.spend(cells.len())?;
        Ok(match as_rows(cells, width, false) {
            Some(rows) => rows,
            None => as_rows(&self.in_rows(cells, width)?, width, false).expect("they were moved"),
        })
    }

    /// `cells` as an operand whose rows may each be one broadcast float.
    fn operand(&mut self, cells: &[Cell], width: usize) -> Result<Rows, Failure> {
        as_rows(cells, width, true).map_or_else(|| self.rows(cells, width), Ok)
    }

    pub fn map(&mut self, function: Function, operands: &[&Tensor]) -> Result<Tensor, Failure> {
        let shape = operands.iter().try_fold(Vec::new(), |all, x| common_shape(&all, &x.shape))?;
        let operands: Vec<Tensor> =
            operands.iter().map(|x| x.broadcast(&shape)).collect::<Result<_, _>>()?;
        // Use the longest rows that need no copy, or else the shortest that fill vectors.
        let total = count(&shape)?;
        let widths = (0..shape.len()).map(|axis| shape[axis..].iter().product::<usize>());
        let mut widths = widths.filter(|&width| width >= LINE / 2);
        let ready = |&width: &usize| {
            let fits = |x: &Tensor| [true, false].map(|r| as_rows(&x.cells, width, r).is_some());
            operands.iter().all(|x| fits(x).contains(&true))
        };
        let width = widths.clone().find(ready).or(widths.next_back()).unwrap_or(total);
        let rows = operands.iter().map(|x| self.operand(&x.cells, width));
        let kernel = Kernel::Map(function, rows.collect::<Result<_, _>>()?);
        self.step(kernel, total / width, width)?.reshaped(&shape)
    }

    /// The product of two matrices, plus `addends` of its shape.
    pub fn product(
        &mut self,
        left: &Tensor,
        right: &Tensor,
        addends: &[Tensor],
    ) -> Result<Tensor, Failure> {
        let (rows, depth, width) = (left.shape[0], left.shape[1], right.shape[1]);
        if width < LINE / 2 && rows > width {
            // Vectors run along the result's rows, so those should be the long side.
            let flip = |x: &Tensor| x.transposed(&[1, 0]);
            let addends: Vec<Tensor> = addends.iter().map(flip).collect::<Result<_, _>>()?;
            return flip(&self.product(&flip(right)?, &flip(left)?, &addends)?);
        }
        let mut packed = Vec::with_capacity(left.cells.len());
        for (row, height) in tiles(rows, self.isa.tile_rows()) {
            packed.extend(left.view(row * depth, &[(depth, 1), (height, depth)])?.cells);
        }
        let (left, right) = (self.rows(&packed, packed.len())?, self.rows(&right.cells, width)?);
        let addends = addends.iter().map(|x| self.operand(&x.cells, width));
        let kernel = Kernel::Product {
            left,
            right,
            second: None,
            addends: addends.collect::<Result<_, _>>()?,
        };
        self.step(kernel, rows, width)
    }

    /// The steps, the constants, and the size of each buffer.
    pub fn finish(self) -> (Vec<Step>, Aligned, Vec<usize>) {
        (self.steps, Aligned::from_slice(&self.constants), self.sizes)
    }
}

fn as_rows(cells: &[Cell], width: usize, repeats: bool) -> Option<Rows> {
    let (buffer, step) = (cells[0].buffer, usize::from(!repeats));
    let start = |row: &[Cell]| {
        let even = row.windows(2).all(|pair| pair[1] == pair[0].plus(step));
        (even && row[0].buffer == buffer).then_some(row[0].at)
    };
    Some(Rows { buffer, starts: cells.chunks(width).map(start).collect::<Option<_>>()?, repeats })
}

/// A kernel that copies `cells` into rows of `width` that begin at `start`.
fn copy(cells: &[Cell], width: usize, start: usize) -> Kernel {
    let mut sources = BTreeMap::new();
    for (n, row) in cells.chunks(width).enumerate() {
        let mut to = start + n * width.next_multiple_of(LINE);
        for run in row.chunk_by(|a, b| *b == a.plus(1)) {
            let from = run[0].buffer;
            let moves = sources.entry(from).or_insert_with(|| Moves { from, ..Moves::default() });
            let (list, piece) = match run.len() {
                LINE.. => (&mut moves.lines, LINE),
                SHORT.. => (&mut moves.shorts, SHORT),
                _ => (&mut moves.singles, 1),
            };
            let offsets = (0..run.len()).step_by(piece).map(|at| at.min(run.len() - piece));
            list.extend(offsets.map(|at| [run[at].at, (to + at) as u32]));
            to += run.len();
        }
    }
    Kernel::Copy(sources.into_values().collect())
}

pub const UNSUPPORTED: &str = "the native back end does not have this operator, or this form of it";
