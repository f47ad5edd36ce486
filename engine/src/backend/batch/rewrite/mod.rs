//! Rewrites a graph that makes one run as one that makes any number.
//!
//! The new graph takes a row of each port for each run, a zero for each run, a row of state for each
//! stream, and then the places of each [`Span`]. It gives a row of output for each run, and each
//! stream's next state. A graph with no state neither takes nor gives any.

mod delay;
mod shapes;
mod widen;
mod writer;

use std::collections::HashMap;

use delay::DelayLine;
pub(super) use delay::Span;
use prost::Message;
use shapes::{Shapes, signed, size};
use widen::{Widener, ZEROS};

use crate::backend::Failure;
use crate::backend::ports::Ports;
use crate::files::model::onnx::{self, ValueInfo};

const STATE: &str = "batch.state";
/// In a declared shape, this leaves a length open.
const ANY: i64 = 0;

/// What a call to the rewritten graph needs to know. Lengths are in floats.
pub(super) struct Layout {
    pub inputs: Vec<usize>,
    pub output: usize,
    pub state: usize,
    pub spans: Vec<Span>,
    /// The most runs in one call, and the most of them that may be one stream's.
    pub most_runs: usize,
    pub most_in_a_row: usize,
}

/// With `unrolls`, a call can make several runs of one stream, if all its state is delay lines. That
/// takes more operations, so it is of use only where those runs are known beforehand.
pub(super) fn rewrite(
    onnx: &[u8],
    ports: Ports,
    unrolls: bool,
) -> Result<(Vec<u8>, Layout), Failure> {
    let (model, graph, declared) = ports.read(onnx)?;
    // An opset's domain is not decoded, so several could not be told apart when they are written.
    if model.opset_import.len() > 1 {
        return Err("it has several opsets".into());
    }
    let shapes = Shapes::of(&graph, &declared.inputs)?;
    for (info, shape) in graph.output.iter().zip(&declared.outputs) {
        if shapes.get(&info.name) != Some(&signed(shape)) {
            return Err(format!("`{}` is not of its declared shape", info.name).into());
        }
    }
    let (graph, layout) = widened(graph, &shapes, ports, unrolls)
        .ok_or("it computes an operand that has to be constant")?;
    if layout.most_runs < 2 {
        return Err("its tensors are too large".into());
    }
    Ok((onnx::Model { graph: Some(graph), ..model }.encode_to_vec(), layout))
}

fn widened(
    graph: onnx::Graph,
    shapes: &Shapes,
    ports: Ports,
    unrolls: bool,
) -> Option<(onnx::Graph, Layout)> {
    let lines = unrolls.then(|| DelayLine::all(&graph, shapes, ports.inputs.len())).flatten();
    let mut widener = Widener::new(shapes);
    widener.writer.graph.initializer = graph.initializer;
    let mut inputs = Vec::new();
    for &(name, floats) in ports.inputs {
        let rows = format!("batch.rows.{name}");
        widener.define(name, &rows)?;
        inputs.push(ValueInfo::float(&rows, &[ANY, floats as i64]));
    }
    inputs.push(ValueInfo::float(ZEROS, &[ANY, 1]));

    let states = &graph.input[ports.inputs.len()..];
    let (mut kept, mut state) = (Vec::new(), 0);
    for info in states {
        let floats = size(shapes.get(&info.name)?);
        let own = widener.writer.slice(STATE, 1, [state, state + floats, 1]);
        if lines.is_none() {
            widener.define(&info.name, &own)?;
        }
        kept.push((own, floats));
        state += floats;
    }

    let joins: HashMap<_, _> =
        lines.iter().flatten().enumerate().map(|(n, (join, line))| (join, (n, line))).collect();
    for node in graph.node {
        if let Some(&(n, line)) = joins.get(&node.output[0]) {
            kept[n].0 = line.unroll(&mut widener, &kept[n].0)?;
        }
        widener.add(node)?;
    }

    let (result, floats) = (widener.spread(ports.output.0)?, ports.output.1 as i64);
    let mut outputs =
        vec![ValueInfo::float(&widener.writer.rows_of(&result, &[floats]), &[ANY, floats])];
    if state > 0 {
        for ((next, floats), info) in kept.iter_mut().zip(&graph.output[1..]) {
            if lines.is_none() {
                *next = widener.spread(&info.name)?;
            }
            *next = widener.writer.rows_of(next, &[*floats]);
        }
        let next = widener.writer.concat(&Vec::from_iter(kept.iter().map(|it| &*it.0)), 1);
        inputs.push(ValueInfo::float(STATE, &[ANY, state]));
        outputs.push(ValueInfo::float(&next, &[ANY, state]));
    }
    let mut spans = Vec::new();
    for (_, DelayLine { span, .. }) in lines.iter().flatten() {
        if !spans.contains(span) {
            spans.push(*span);
            inputs.extend(span.inputs().map(|name| ValueInfo::of(onnx::INT32, &name, &[ANY])));
        }
    }

    let most_runs = widener.most_runs as usize;
    let layout = Layout {
        inputs: ports.inputs.iter().map(|port| port.1).collect(),
        output: ports.output.1,
        state: state as usize,
        spans,
        most_runs,
        most_in_a_row: if lines.is_some() { most_runs } else { 1 },
    };
    let new = &mut widener.writer.graph;
    (new.name, new.input, new.output) = (graph.name, inputs, outputs);
    Some((widener.writer.finish(), layout))
}
