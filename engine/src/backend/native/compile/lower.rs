//! What each ONNX operator becomes.

use std::collections::HashMap;

use super::builder::{Builder, ONE, UNSUPPORTED};
use super::convolve::convolve;
use super::fuse::{Kind, Operation};
use super::tensor::Tensor;
use crate::backend::native::program::{Function, Kernel};
use crate::backend::{Failure, shape};
use crate::files::model::onnx;

pub fn lower(builder: &mut Builder, op: &Operation, values: &Values) -> Result<Tensor, Failure> {
    let (node, count) = (op.node, op.inputs.len());
    let name = |n: usize| op.inputs.get(n).copied().unwrap_or_default();
    let float = |n: usize| values.floats.get(name(n)).ok_or("an input is missing, or not floats");
    let integers = |n: usize| values.integers.get(name(n)).ok_or("an input is not stored integers");
    let floats = || (0..count).map(float).collect::<Result<Vec<_>, _>>();
    let result = match op.kind {
        Kind::Map(function) => builder.map(function, &floats()?)?,
        Kind::Other("Conv") => convolve(builder, node, &floats()?, None)?,
        Kind::ConvAdd => convolve(builder, node, &floats()?[..count - 1], Some(float(count - 1)?))?,
        Kind::LookUp => look_up(builder, node, float(0)?, float(1)?)?,
        Kind::Other("MatMul") => multiply(builder, float(0)?, float(1)?)?,
        Kind::Sines => sines(builder, [float(0)?, float(1)?, float(2)?, float(3)?])?,
        Kind::Other("MaxPool") => pool(builder, node, float(0)?)?,
        Kind::Other("ReduceSum") if node.int("keepdims") != Some(0) => {
            let x = float(0)?;
            let &[axis] = &integers(1)?[..] else { return Err(UNSUPPORTED.into()) };
            sum(builder, x, x.axis(axis)?)?
        }
        Kind::Other("Identity") => float(0)?.clone(),
        Kind::Other("Reshape") => {
            float(0)?.clone().reshaped(&shape::new_shape(&float(0)?.shape, integers(1)?)?)?
        }
        Kind::Other("Transpose") => {
            float(0)?.transposed(&shape::unsigned(node.ints("perm").ok_or(UNSUPPORTED)?)?)?
        }
        Kind::Other("Concat") => {
            let axis = float(0)?.axis(node.int("axis").ok_or(UNSUPPORTED)?)?;
            Tensor::joined(&floats()?, axis)?
        }
        Kind::Other("Slice") => {
            let x = float(0)?;
            let steps = if count > 4 { &integers(4)?[..] } else { &[1] };
            match (&integers(1)?[..], &integers(2)?[..], &integers(3)?[..], steps) {
                (&[start], &[end], &[axis], &[step]) => {
                    x.sliced(x.axis(axis)?, start, end, step)?
                }
                _ => return Err(UNSUPPORTED.into()),
            }
        }
        Kind::Other(_) => return Err(UNSUPPORTED.into()),
    };
    builder.spend(result.cells.len())?;
    Ok(result)
}

/// `right` has to be one matrix, perhaps with leading axes of size 1.
fn multiply(builder: &mut Builder, left: &Tensor, right: &Tensor) -> Result<Tensor, Failure> {
    let ([.., _, depth], [batch @ .., rows, width]) = (&left.shape[..], &right.shape[..]) else {
        return Err(UNSUPPORTED.into());
    };
    if depth != rows || right.shape.len() > left.shape.len() || batch.iter().any(|&n| n > 1) {
        return Err(UNSUPPORTED.into());
    }
    let shape = [&left.shape[..left.shape.len() - 1], &[*width]].concat();
    let left = left.clone().reshaped(&[left.cells.len() / depth, *depth])?;
    builder.product(&left, &right.clone().reshaped(&[*depth, *width])?, &[])?.reshaped(&shape)
}

/// `weights` times the sines of `phases * factors + offsets`.
fn sines(builder: &mut Builder, operands: [&Tensor; 4]) -> Result<Tensor, Failure> {
    let [weights, phases, factors, offsets] = operands;
    let (count, width) = (factors.cells.len(), phases.cells.len());
    let ends = [[2, count], [1, width], [count, 1], [count, 1]];
    let fits = |(x, end): (&&Tensor, [usize; 2])| {
        x.shape.ends_with(&end)
            && x.cells.len() == end[0] * end[1]
            && x.shape.len() <= weights.shape.len()
    };
    if builder.isa.level.is_none() || !operands.iter().zip(ends).all(fits) {
        let sines = builder.map(Function::SinMulAdd, &[phases, factors, offsets])?;
        return multiply(builder, weights, &sines);
    }
    builder.spend(count.saturating_mul(width))?;
    let rows = [
        builder.rows(&weights.cells, count)?,
        builder.rows(&phases.cells, width)?,
        builder.rows(&factors.cells, count)?,
        builder.rows(&offsets.cells, count)?,
    ];
    let shape = [&weights.shape[..weights.shape.len() - 1], &[width]].concat();
    builder.step(Kernel::Sines(rows.into(), count), 2, width)?.reshaped(&shape)
}

fn sum(builder: &mut Builder, x: &Tensor, axis: usize) -> Result<Tensor, Failure> {
    let (terms, inner) = (x.shape[axis], x.stride(axis));
    let outer = x.cells.len() / (terms * inner);
    let right = x.view(0, &[(terms, inner), (outer, terms * inner), (inner, 1)])?;
    let ones = Tensor { shape: vec![1, terms], cells: vec![ONE; terms] };
    let mut shape = x.shape.clone();
    shape[axis] = 1;
    builder.product(&ones, &right.reshaped(&[terms, outer * inner])?, &[])?.reshaped(&shape)
}

/// `MaxPool`, supported only over pairs along the last axis.
fn pool(builder: &mut Builder, node: &onnx::Node, x: &Tensor) -> Result<Tensor, Failure> {
    let pairs = |name| matches!(node.ints(name), Some([1, 2] | [2]));
    let width = x.shape.last().map_or(1, |&width| width);
    if !(pairs("kernel_shape")
        && pairs("strides")
        && node.attribute.len() == 2
        && width.is_multiple_of(2))
    {
        return Err(UNSUPPORTED.into());
    }
    let kernel = Kernel::PairMax(builder.rows(&x.cells, width)?);
    let shape = [&x.shape[..x.shape.len() - 1], &[width / 2]].concat();
    builder.step(kernel, x.cells.len() / width, width / 2)?.reshaped(&shape)
}

/// `GatherElements`, supported only for a table whose other axes all have size 1.
fn look_up(
    builder: &mut Builder,
    node: &onnx::Node,
    table: &Tensor,
    indices: &Tensor,
) -> Result<Tensor, Failure> {
    let (len, count) = (table.cells.len(), indices.cells.len());
    if table.shape[table.axis(node.int("axis").unwrap_or(0))?] != len {
        return Err(UNSUPPORTED.into());
    }
    let entries = builder.rows(&table.cells, len)?;
    let kernel = Kernel::LookUp(entries, len, builder.rows(&indices.cells, count)?);
    builder.step(kernel, 1, count)?.reshaped(&indices.shape)
}

/// A graph's values, by name.
#[derive(Default)]
pub(super) struct Values<'a> {
    pub floats: HashMap<&'a str, Tensor>,
    pub integers: HashMap<&'a str, Vec<i64>>,
}
