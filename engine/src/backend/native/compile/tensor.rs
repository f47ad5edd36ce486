//! Tensors as lists of their floats' locations, and the operations that only rearrange them.

use crate::backend::Failure;
use crate::backend::native::memory::Buffer;
use crate::backend::shape::{common_shape, size};

/// The most floats in one tensor.
const LARGEST: usize = 1 << 22;
const MAX_AXES: usize = 8;

/// The location of one float.
#[derive(Clone, Copy, PartialEq)]
pub struct Cell {
    pub buffer: Buffer,
    pub at: u32,
}

impl Cell {
    pub fn plus(self, offset: usize) -> Self {
        Self { at: self.at + offset as u32, ..self }
    }
}

#[derive(Clone)]
pub struct Tensor {
    pub shape: Vec<usize>,
    pub cells: Vec<Cell>,
}

/// The number of floats in a shape, which is refused if it is empty or huge.
pub fn count(shape: &[usize]) -> Result<usize, Failure> {
    let count = size(shape);
    if (1..=LARGEST).contains(&count) && shape.len() <= MAX_AXES {
        Ok(count)
    } else {
        Err(format!("a tensor of shape {shape:?} is empty or too large").into())
    }
}

impl Tensor {
    /// Resolves an ONNX axis, which counts from the end if it is negative.
    pub fn axis(&self, axis: i64) -> Result<usize, Failure> {
        let rank = self.shape.len() as i64;
        let exists = (-rank..rank).contains(&axis);
        exists.then(|| axis.rem_euclid(rank) as usize).ok_or("there is no such axis".into())
    }

    pub fn stride(&self, axis: usize) -> usize {
        self.shape[axis + 1..].iter().product()
    }

    /// The tensor that starts at cell `first`, with a size and a step for each axis.
    pub fn view(&self, first: usize, axes: &[(usize, usize)]) -> Result<Self, Failure> {
        fn walk(from: &[Cell], axes: &[(usize, usize)], cells: &mut Vec<Cell>) {
            match *axes {
                [] => cells.push(from[0]),
                [(size, step)] => cells.extend((0..size).map(|n| from[n * step])),
                [(size, step), ..] => {
                    (0..size).for_each(|n| walk(&from[n * step..], &axes[1..], cells));
                }
            }
        }
        let shape: Vec<usize> = axes.iter().map(|axis| axis.0).collect();
        let mut cells = Vec::with_capacity(count(&shape)?);
        walk(&self.cells[first..], axes, &mut cells);
        Ok(Self { shape, cells })
    }

    fn axes(&self) -> Vec<(usize, usize)> {
        (0..self.shape.len()).map(|axis| (self.shape[axis], self.stride(axis))).collect()
    }

    pub fn reshaped(self, shape: &[usize]) -> Result<Self, Failure> {
        if count(shape)? != self.cells.len() {
            return Err(format!("the shape {:?} cannot become {shape:?}", self.shape).into());
        }
        Ok(Self { shape: shape.into(), ..self })
    }

    pub fn broadcast(&self, shape: &[usize]) -> Result<Self, Failure> {
        if common_shape(&self.shape, shape)? != shape {
            return Err(format!("the shape {:?} does not fit in {shape:?}", self.shape).into());
        }
        let own = self.axes().into_iter().map(|(size, step)| if size == 1 { 0 } else { step });
        let steps = std::iter::repeat_n(0, shape.len() - self.shape.len()).chain(own);
        self.view(0, &shape.iter().copied().zip(steps).collect::<Vec<_>>())
    }

    pub fn transposed(&self, order: &[usize]) -> Result<Self, Failure> {
        let axes = self.axes();
        if order.len() != axes.len() || !(0..axes.len()).all(|axis| order.contains(&axis)) {
            return Err("the order does not name each axis once".into());
        }
        self.view(0, &order.iter().map(|&axis| axes[axis]).collect::<Vec<_>>())
    }

    /// Negative bounds count from the end.
    pub fn sliced(&self, axis: usize, start: i64, end: i64, step: i64) -> Result<Self, Failure> {
        let mut axes = self.axes();
        let (size, stride) = axes[axis];
        let [start, end] = [start, end].map(|at| {
            let at = if at < 0 { at + size as i64 } else { at };
            at.clamp(0, size as i64) as usize
        });
        if step < 1 {
            return Err("a step is not forward".into());
        }
        let step = step.min(size as i64) as usize;
        axes[axis] = (end.saturating_sub(start).div_ceil(step), stride * step);
        self.view(start * stride, &axes)
    }

    pub fn joined(parts: &[&Self], axis: usize) -> Result<Self, Failure> {
        let mut shape = parts[0].shape.clone();
        let fits = |part: &&Self| {
            let same = |n: usize| n == axis || part.shape[n] == shape[n];
            part.shape.len() == shape.len() && (0..shape.len()).all(same)
        };
        if !parts.iter().all(fits) {
            return Err("the shapes do not match".into());
        }
        shape[axis] = parts.iter().map(|part| part.shape[axis]).sum();
        let mut cells = Vec::with_capacity(count(&shape)?);
        for outer in 0..shape[..axis].iter().product() {
            for part in parts {
                let len = part.shape[axis] * part.stride(axis);
                cells.extend(&part.cells[outer * len..][..len]);
            }
        }
        Ok(Self { shape, cells })
    }
}
