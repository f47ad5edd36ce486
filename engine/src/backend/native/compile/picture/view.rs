//! A large tensor, as strides through a buffer.

use crate::backend::Failure;
use crate::backend::native::memory::Buffer;
use crate::backend::shape::size;

/// The most floats in one tensor.
const LARGEST: usize = 1 << 25;
const MAX_AXES: usize = 8;
/// The order of axes in memory that convolutions need.
pub const CHANNELS_LAST: [usize; 4] = [0, 2, 3, 1];

#[derive(Clone, PartialEq)]
pub struct View {
    pub buffer: Buffer,
    pub start: usize,
    pub shape: Vec<usize>,
    pub strides: Vec<usize>,
}

/// The number of floats in a shape, which is refused if it is empty or huge.
pub fn count(shape: &[usize]) -> Result<usize, Failure> {
    let fits = (1..=LARGEST).contains(&size(shape)) && shape.len() <= MAX_AXES;
    fits.then(|| size(shape))
        .ok_or_else(|| format!("a tensor of shape {shape:?} is empty or too large").into())
}

/// ONNX's own order of axes, which is row-major.
pub fn in_turn(shape: &[usize]) -> Vec<usize> {
    (0..shape.len()).collect()
}

impl View {
    /// A contiguous view with its axes in `order`, the outermost first.
    pub fn dense(buffer: Buffer, start: usize, shape: &[usize], order: &[usize]) -> Self {
        let (mut strides, mut stride) = (vec![0; shape.len()], 1);
        for &axis in order.iter().rev() {
            strides[axis] = stride;
            stride *= shape[axis];
        }
        Self { buffer, start, shape: shape.into(), strides }
    }

    pub fn is_dense(&self, order: &[usize]) -> bool {
        let dense = Self::dense(self.buffer, 0, &self.shape, order);
        (0..self.shape.len())
            .all(|axis| self.shape[axis] == 1 || self.strides[axis] == dense.strides[axis])
    }

    /// The axes in their order in memory, the outermost first.
    pub fn order(&self) -> Vec<usize> {
        let mut order = in_turn(&self.shape);
        order.sort_by_key(|&axis| (self.shape[axis] > 1, std::cmp::Reverse(self.strides[axis])));
        order
    }

    /// Resolves an ONNX axis, which counts from the end if it is negative.
    pub fn axis(&self, axis: i64) -> Result<usize, Failure> {
        let rank = self.shape.len() as i64;
        (-rank..rank)
            .contains(&axis)
            .then(|| axis.rem_euclid(rank) as usize)
            .ok_or("there is no such axis".into())
    }

    /// The view's own shape has to be broadcastable to `shape`.
    pub fn broadcast(&self, shape: &[usize]) -> Self {
        let own = self
            .shape
            .iter()
            .zip(&self.strides)
            .map(|(&len, &stride)| if len == 1 { 0 } else { stride });
        let strides = std::iter::repeat_n(0, shape.len() - self.shape.len()).chain(own).collect();
        Self { shape: shape.into(), strides, ..*self }
    }

    pub fn transposed(&self, order: &[usize]) -> Result<Self, Failure> {
        if order.len() != self.shape.len() || !(0..order.len()).all(|axis| order.contains(&axis)) {
            return Err("the order does not name each axis once".into());
        }
        let [shape, strides] =
            [&self.shape, &self.strides].map(|all| order.iter().map(|&axis| all[axis]).collect());
        Ok(Self { shape, strides, ..*self })
    }

    /// Negative bounds count from the end.
    pub fn sliced(&self, axis: usize, bounds: [i64; 2]) -> Result<Self, Failure> {
        let len = self.shape[axis] as i64;
        let [start, end] =
            bounds.map(|at| (if at < 0 { at + len } else { at }).clamp(0, len) as usize);
        let mut part = Self { start: self.start + start * self.strides[axis], ..self.clone() };
        part.shape[axis] = end.saturating_sub(start);
        count(&part.shape).map(|_| part)
    }
}
