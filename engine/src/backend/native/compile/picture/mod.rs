//! Compiles a graph whose input is a picture (a 2-D image), as in the repainting generators.
//!
//! Its tensors are too large for a list of every float's location, so each is a strided [`View`].
//! Convolutions use a channels-last layout, and so need no copy for padding, strides or dilations.

mod canvas;
mod plane;
mod view;

use std::collections::HashMap;

use plane::{Filter, convolve};
use view::{View, count, in_turn};

use super::builder::{Builder, UNSUPPORTED};
use super::fuse::{Kind, Operation, count_uses, fuse};
use crate::backend::native::memory::{Buffer, CONSTANTS};
use crate::backend::native::program::{Function, Kernel, Step};
use crate::backend::ports::Shapes;
use crate::backend::{Failure, shape};
use crate::files::model::onnx;

pub fn takes_a_picture(shapes: &Shapes) -> bool {
    matches!(&shapes.inputs[..], [only] if matches!(only[..], [1, 1, (2..), (2..)]))
}

struct Values<'a> {
    stored: HashMap<&'a str, &'a onnx::Tensor>,
    views: HashMap<&'a str, View>,
}

impl<'a> Values<'a> {
    fn stored(&self, name: &str) -> Result<(Vec<usize>, Vec<f32>), Failure> {
        let stored = self.stored.get(name).ok_or("an input is missing, or not stored")?;
        let (shape, floats) = (shape::unsigned(&stored.dims)?, stored.floats());
        if count(&shape)? == floats.len() {
            Ok((shape, floats))
        } else {
            Err("a stored tensor is not of its declared size".into())
        }
    }

    fn integers(&self, name: &str) -> Result<Vec<i64>, Failure> {
        Ok(self.stored.get(name).ok_or("an input is not stored integers")?.integers())
    }

    fn view(&mut self, builder: &mut Builder, name: &'a str) -> Result<View, Failure> {
        if !self.views.contains_key(name) {
            let (shape, floats) = self.stored(name)?;
            let start = builder.constant(&shape, &floats)?.cells[0].at as usize;
            self.views.insert(name, View::dense(CONSTANTS, start, &shape, &in_turn(&shape)));
        }
        Ok(self.views[name].clone())
    }

    fn filter(&self, names: &[&str]) -> Result<Filter, Failure> {
        let (shape, weights) = self.stored(names.first().ok_or(UNSUPPORTED)?)?;
        let bias = names.get(1).map(|name| self.stored(name)).transpose()?.unwrap_or_default().1;
        Ok(Filter { shape: shape.try_into().map_err(|_| UNSUPPORTED)?, weights, bias })
    }
}

/// Adds the steps that compute the output buffer `given` from the input buffer `taken`.
pub fn lower_all(
    builder: &mut Builder,
    graph: &onnx::Graph,
    shapes: &Shapes,
    [taken, given]: [Buffer; 2],
) -> Result<(), Failure> {
    let [input, output] = [(taken, &shapes.inputs[0]), (given, &shapes.outputs[0])]
        .map(|(buffer, shape)| View::dense(buffer, 0, shape, &in_turn(shape)));
    let stored = graph.initializer.iter().map(|tensor| (&*tensor.name, tensor)).collect();
    let mut values = Values { stored, views: [(&*graph.input[0].name, input)].into() };
    let (operations, name) = (fuse(graph)?, &*graph.output[0].name);
    let (uses, mut last) = (count_uses(&operations), None);
    for op in &operations {
        // A ReLU is fused into the convolution before it, if nothing else reads that result.
        let follows = op.kind == Kind::Map(Function::Relu)
            && last == Some(op.inputs[0])
            && uses[op.inputs[0]] == 1
            && op.inputs[0] != name;
        let result = match builder.steps.last_mut() {
            Some(Step { kernel: Kernel::Plane(plane), .. }) if follows => {
                plane.rectifies = true;
                values.views[op.inputs[0]].clone()
            }
            _ => lower(builder, op, &mut values).map_err(|cause| op.blame(&cause))?,
        };
        last = matches!(op.kind, Kind::ConvAdd | Kind::Other("Conv")).then_some(op.output);
        values.views.insert(op.output, result);
    }
    let result = values.views.get(name).filter(|result| result.shape == output.shape);
    builder.gather(result.ok_or(format!("nothing gives `{name}` in its declared shape"))?, &output);
    Ok(())
}

fn lower<'a>(
    builder: &mut Builder,
    op: &Operation<'a>,
    values: &mut Values<'a>,
) -> Result<View, Failure> {
    let (node, names) = (op.node, &op.inputs[..]);
    let name = |n: usize| names.get(n).copied().unwrap_or_default();
    let x = values.view(builder, name(0))?;
    let mut all = |builder: &mut Builder| {
        names.iter().map(|name| values.view(builder, name)).collect::<Result<Vec<_>, _>>()
    };
    match op.kind {
        Kind::Map(function) => {
            all(builder).and_then(|all| builder.combine(function, &Vec::from_iter(&all)))
        }
        Kind::Other("Concat") => {
            let axis = x.axis(node.int("axis").ok_or(UNSUPPORTED)?)?;
            all(builder).and_then(|all| builder.join(&Vec::from_iter(&all), axis))
        }
        Kind::Other("Conv") => convolve(builder, node, &x, &values.filter(&names[1..])?, None),
        Kind::ConvAdd => {
            let [_, filter @ .., addend] = names else { return Err(UNSUPPORTED.into()) };
            let addend = values.view(builder, addend)?;
            convolve(builder, node, &x, &values.filter(filter)?, Some(&addend))
        }
        Kind::Other("ReduceSum")
            if node.int("keepdims") != Some(0) && values.integers(name(1))? == [1] =>
        {
            let inputs = *x.shape.get(1).ok_or(UNSUPPORTED)?;
            convolve(
                builder,
                node,
                &x,
                &Filter { shape: [1, inputs, 1, 1], weights: vec![1.0; inputs], bias: Vec::new() },
                None,
            )
        }
        Kind::Other("Resize") if node.attribute.is_empty() && names.len() == 3 => {
            match values.stored(name(2))?.1[..] {
                [1.0, 1.0, down @ (1.0 | 2.0), across @ (1.0 | 2.0)] => {
                    builder.enlarge(&x, [down as usize, across as usize])
                }
                _ => Err(UNSUPPORTED.into()),
            }
        }
        Kind::Other("Identity") => Ok(x),
        Kind::Other("Transpose") => {
            x.transposed(&shape::unsigned(node.ints("perm").ok_or(UNSUPPORTED)?)?)
        }
        Kind::Other("Reshape") => {
            let shape = shape::new_shape(&x.shape, &values.integers(name(1))?)?;
            count(&shape)?;
            let x = builder.arranged(&x, &in_turn(&x.shape))?;
            Ok(View::dense(x.buffer, x.start, &shape, &in_turn(&shape)))
        }
        Kind::Other("Slice") => {
            let steps = if names.len() > 4 { values.integers(name(4))? } else { vec![1] };
            match (
                &values.integers(name(1))?[..],
                &values.integers(name(2))?[..],
                &values.integers(name(3))?[..],
                &steps[..],
            ) {
                (&[start], &[end], &[axis], [1]) => x.sliced(x.axis(axis)?, [start, end]),
                _ => Err(UNSUPPORTED.into()),
            }
        }
        _ => Err(UNSUPPORTED.into()),
    }
}
