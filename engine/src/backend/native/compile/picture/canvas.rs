//! The steps that move and combine large tensors.

use super::view::{CHANNELS_LAST, View, count, in_turn};
use crate::backend::Failure;
use crate::backend::native::compile::builder::Builder;
use crate::backend::native::program::{Function, Gather, Kernel, Rows, Step};
use crate::backend::shape::common_shape;

impl Builder {
    /// Allocates a tensor for later steps to write.
    pub(super) fn room(&mut self, shape: &[usize], order: &[usize]) -> Result<View, Failure> {
        Ok(View::dense(self.large_buffer(count(shape)?)?, 0, shape, order))
    }

    pub(super) fn write(&mut self, kernel: Kernel, to: &View) {
        self.steps.push(Step {
            kernel,
            result: to.buffer,
            rows: 1,
            width: to.shape.iter().product(),
        });
    }

    /// Adds a step that copies `from` into `to`. Both have the same shape.
    pub(super) fn gather(&mut self, from: &View, to: &View) {
        let axes = to
            .order()
            .into_iter()
            .map(|axis| (to.shape[axis], [from.strides[axis], to.strides[axis]]));
        self.write(
            Kernel::Gather(Gather {
                from: from.buffer,
                starts: [from.start, to.start],
                axes: axes.collect(),
            }),
            to,
        );
    }

    /// `x` as a contiguous tensor with its axes in `order`. It is copied only if it is not laid out
    /// so already.
    pub(super) fn arranged(&mut self, x: &View, order: &[usize]) -> Result<View, Failure> {
        if x.is_dense(order) {
            return Ok(View::dense(x.buffer, x.start, &x.shape, order));
        }
        let moved = self.room(&x.shape, order)?;
        self.gather(x, &moved);
        Ok(moved)
    }

    /// Applies `function` element by element. The result has the memory layout of the first operand
    /// that needs no broadcasting.
    pub(super) fn combine(
        &mut self,
        function: Function,
        operands: &[&View],
    ) -> Result<View, Failure> {
        let shape = operands.iter().try_fold(Vec::new(), |all, x| common_shape(&all, &x.shape))?;
        count(&shape)?;
        let order =
            operands.iter().find(|x| x.shape == shape).map_or(in_turn(&shape), |x| x.order());
        let row = |x: &&View| {
            let repeats = x.shape.iter().all(|&len| len == 1);
            let x =
                if repeats { (*x).clone() } else { self.arranged(&x.broadcast(&shape), &order)? };
            Ok(Rows { buffer: x.buffer, starts: vec![x.start as u32], repeats })
        };
        let rows = operands.iter().map(row).collect::<Result<_, Failure>>()?;
        let result = self.room(&shape, &order)?;
        self.write(Kernel::Map(function, rows), &result);
        Ok(result)
    }

    pub(super) fn join(&mut self, parts: &[&View], axis: usize) -> Result<View, Failure> {
        let mut shape = parts[0].shape.clone();
        let fits = |part: &&View| {
            part.shape.len() == shape.len()
                && (0..shape.len()).all(|n| n == axis || part.shape[n] == shape[n])
        };
        if !parts.iter().all(fits) {
            return Err("the shapes do not match".into());
        }
        shape[axis] = parts.iter().map(|part| part.shape[axis]).sum();
        let (whole, mut start) = (self.room(&shape, &parts[0].order())?, 0);
        for part in parts {
            let end = start + part.shape[axis] as i64;
            self.gather(part, &whole.sliced(axis, [start, end])?);
            start = end;
        }
        Ok(whole)
    }

    /// Nearest-neighbour upsampling: repeats each point of a picture `down` by `across` times.
    pub(super) fn enlarge(
        &mut self,
        x: &View,
        [down, across]: [usize; 2],
    ) -> Result<View, Failure> {
        let (&[1, channels, height, width], &[_, channel, row, column]) =
            (&x.shape[..], &x.strides[..])
        else {
            return Err("only one picture can be resized".into());
        };
        let (shape, strides) =
            (vec![height, down, width, across, channels], vec![row, 0, column, 0, channel]);
        let to = self.room(&shape, &in_turn(&shape))?;
        self.gather(&View { shape, strides, ..*x }, &to);
        Ok(View::dense(to.buffer, 0, &[1, channels, height * down, width * across], &CHANNELS_LAST))
    }
}
