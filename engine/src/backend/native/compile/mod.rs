//! Turns an ONNX graph into a [`Program`].
//!
//! While compiling, a tensor is a list of its floats' locations. So slicing, reshaping,
//! transposing, joining and broadcasting cost nothing when the program runs, and floats are copied
//! only if a kernel needs them in rows.

mod builder;
mod convolve;
mod fuse;
mod lower;
mod merge;
mod picture;
mod places;
mod tensor;

use std::collections::HashMap;

use builder::{BUDGET, Builder};
use lower::Values;

use super::isa::Isa;
use super::memory::{Buffer, LINE};
use super::program::Program;
use crate::backend::ports::{Ports, Shapes};
use crate::backend::{Failure, shape};
use crate::files::model::onnx;

pub fn compile(onnx: &[u8], ports: Ports, isa: Isa) -> Result<Program, Failure> {
    let (_, graph, shapes) = ports.read(onnx)?;

    // The state and the next state have the same layout, so one copy moves it between runs.
    let (inputs, outputs) = (lay_out(&shapes.inputs), lay_out(&shapes.outputs));
    let mut builder = Builder::new(isa);
    let taken = builder.buffer(inputs[shapes.inputs.len()])?;
    let given = builder.buffer(outputs[shapes.outputs.len()])?;
    match picture::takes_a_picture(&shapes) {
        true => picture::lower_all(&mut builder, &graph, &shapes, [taken, given])?,
        false => lower_all(&mut builder, &graph, &shapes, [(taken, &inputs), (given, &outputs)])?,
    }
    let (steps, constants, sizes) = builder.finish();
    let steps = merge::products(steps, given);
    let (places, arena) = places::assign(&steps, &sizes, &[taken, given]);
    if arena > BUDGET {
        return Err("the graph is too large".into());
    }
    let (taken, given) = (places[taken as usize].start, places[given as usize].start);
    let count = ports.inputs.len();
    let all = steps.iter().map(|step| step.cost() as f32).sum::<f32>();
    let shares = steps.iter().scan(0.0, |done, step| {
        *done += step.cost() as f32;
        Some(*done / all)
    });
    Ok(Program {
        isa,
        shares: shares.collect(),
        batched: (0..steps.len()).filter(|&n| steps[n].gains_from_a_batch(isa.lanes())).collect(),
        steps,
        constants,
        places,
        arena,
        inputs: inputs[..count].iter().map(|start| taken + start).collect(),
        output: given,
        state: taken + inputs[count],
        next_state: given + outputs[1]..given + outputs[shapes.outputs.len()],
    })
}

/// Adds the steps that compute the output buffer `given` from the input buffer `taken`. `inputs`
/// and `outputs` are the offsets of the tensors in those buffers.
fn lower_all(
    builder: &mut Builder,
    graph: &onnx::Graph,
    shapes: &Shapes,
    [(taken, inputs), (given, outputs)]: [(Buffer, &[usize]); 2],
) -> Result<(), Failure> {
    let mut values = Values::default();
    for ((info, shape), &start) in graph.input.iter().zip(&shapes.inputs).zip(inputs) {
        values.floats.insert(&info.name, builder.in_place(taken, start, shape)?);
    }
    for stored in &graph.initializer {
        match stored.data_type {
            onnx::FLOAT => {
                let tensor = builder.constant(&shape::unsigned(&stored.dims)?, &stored.floats())?;
                values.floats.insert(&stored.name, tensor);
            }
            onnx::INT64 => drop(values.integers.insert(&stored.name, stored.integers())),
            _ => return Err(format!("`{}` is of an unsupported type", stored.name).into()),
        }
    }

    let operations = fuse::fuse(graph)?;
    let mut uses = fuse::count_uses(&operations);
    let mut wanted: HashMap<&str, usize> =
        graph.output.iter().enumerate().map(|(n, info)| (&*info.name, n)).collect();
    for operation in &operations {
        let result =
            lower::lower(builder, operation, &values).map_err(|cause| operation.blame(&cause))?;
        if let Some(n) = wanted.remove(operation.output) {
            if result.shape != shapes.outputs[n] {
                return Err(format!("`{}` is not of its declared shape", operation.output).into());
            }
            builder.copy_into(given, outputs[n], &result.cells)?;
        }
        values.floats.insert(operation.output, result);
        for name in &operation.inputs {
            uses.entry(name).and_modify(|left| *left -= 1);
            if uses[name] == 0 {
                values.floats.remove(name);
            }
        }
    }
    if let Some(name) = wanted.keys().min() {
        return Err(format!("nothing gives `{name}`").into());
    }

    Ok(())
}

/// The offset of each tensor when all are packed into one buffer, and then the total length.
fn lay_out(shapes: &[Vec<usize>]) -> Vec<usize> {
    let mut starts = vec![0];
    for shape in shapes {
        let len = shape.iter().product::<usize>().next_multiple_of(LINE);
        starts.push(starts[starts.len() - 1] + len);
    }
    starts
}
