//! State that only holds the recent past of a signal. Each run's share of that is known without
//! waiting for the run before, so a stream's runs can be made side by side.

use std::collections::HashMap;

use super::shapes::{Cut, Shapes, size};
use super::widen::Widener;
use crate::files::model::onnx::{self, Node};

/// The steps of time that a delay line holds, and those that each run adds to it.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::backend::batch) struct Span {
    pub held: usize,
    pub added: usize,
}

impl Span {
    /// The names of the inputs that [`Self::places`] fills.
    pub fn inputs(self) -> [String; 2] {
        ["before", "after"].map(|when| format!("batch.{when}.{}.{}", self.held, self.added))
    }

    /// Where a line's steps lie `[before each run, after each stream's last]`, for streams that make
    /// `counts` runs. The places count every stream's held steps, and then every run's added ones.
    pub fn places(self, counts: &[usize]) -> [Vec<i32>; 2] {
        let (Self { held, added }, [mut before, mut after]) = (self, [Vec::new(), Vec::new()]);
        let mut first_added = counts.len() * held;
        for (stream, &count) in counts.iter().enumerate() {
            let place = |step: usize| match step.checked_sub(held) {
                None => (stream * held + step) as i32,
                Some(step) => (first_added + step) as i32,
            };
            let window = |run: usize| (run * added..run * added + held).map(place);
            before.extend((0..count).flat_map(window));
            after.extend(window(count));
            first_added += count * added;
        }
        [before, after]
    }
}

/// A state that is joined to a signal along its last axis, where the end of both is the next state.
pub(super) struct DelayLine {
    pub span: Span,
    state: String,
    signal: String,
    channels: i64,
}

impl DelayLine {
    /// Each state's line, with the name of the tensor that joins it to its signal. `None` if any
    /// state is something else. The states begin at the input `first`.
    pub fn all(graph: &onnx::Graph, shapes: &Shapes, first: usize) -> Option<Vec<(String, Self)>> {
        let makers: HashMap<&str, &Node> =
            graph.node.iter().map(|node| (&*node.output[0], node)).collect();
        let mut uses = HashMap::<&str, usize>::new();
        for name in graph.node.iter().flat_map(|node| &node.input) {
            *uses.entry(name).or_default() += 1;
        }
        let maker = |name: &str, op: &str| makers.get(name).filter(|node| node.op_type == op);
        let line = |(state, next): (&onnx::ValueInfo, &onnx::ValueInfo)| {
            let next = maker(&next.name, "Identity").map_or(&next.name, |node| &node.input[0]);
            let slice = maker(next, "Slice")?;
            let join = maker(&slice.input[0], "Concat")?;
            let [past, signal] = &join.input[..] else { return None };
            let (&held, others) = shapes.get(past)?.split_last()?;
            let (added, axis) = (*shapes.get(signal)?.last()?, others.len());
            let is_a_line = *past == state.name
                && uses[&**past] == 1
                && shapes.axis(join, join.int("axis")?)? == axis
                && shapes.cut(slice)? == Cut { axis, start: added, end: added + held, step: 1 };
            let span = Span { held: held as usize, added: added as usize };
            let (state, signal, channels) = (past.clone(), signal.clone(), size(others));
            is_a_line.then(|| (join.output[0].clone(), Self { span, state, signal, channels }))
        };
        graph.input[first..].iter().zip(&graph.output[1..]).map(line).collect()
    }

    /// Defines the state that each run sees. `kept` is what each stream held before the call, a step
    /// at a time. Returns what each holds after it.
    pub fn unroll(&self, widener: &mut Widener, kept: &str) -> Option<String> {
        let (held, added, channels) =
            (self.span.held as i64, self.span.added as i64, self.channels);
        let signal = widener.spread(&self.signal)?;
        let writer = &mut widener.writer;
        let signal = writer.turn(&signal, [channels, added]);
        let [kept, signal] = [kept, &signal].map(|steps| writer.rows_of(steps, &[channels]));
        let steps = writer.concat(&[&kept, &signal], 0);
        let [before, after] =
            self.span.inputs().map(|places| writer.node("Gather", &[&steps, &places], Vec::new()));
        let before = writer.turn(&before, [held, channels]);
        widener.define(&self.state, &before)?;
        Some(after)
    }
}
