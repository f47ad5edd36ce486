//! Gives each operator a first axis, along which it repeats its work for every run.

use std::collections::HashSet;

use super::shapes::{BINARY, Cut, Shapes, UNARY, size};
use super::writer::Writer;
use crate::files::model::onnx::{Attribute, Node};

/// The input that holds a zero for each run.
pub(super) const ZEROS: &str = "batch.zeros";
/// The most values in a tensor of one call. WebGPU promises a shader only 128 MB of each.
const MOST_VALUES: i64 = 1 << 24;
/// The most items in a convolution's batch. WebGPU starts no more workgroups along one axis.
const MOST_ITEMS: i64 = 65_535;
/// About 2 s of a generator's hops.
const MOST_RUNS: i64 = 256;

pub(super) struct Widener<'a> {
    pub shapes: &'a Shapes,
    pub writer: Writer,
    /// The tensors that have a row for each run. The others are constant, and keep their shapes.
    wide: HashSet<String>,
    /// The most runs that one call can take.
    pub most_runs: i64,
}

impl<'a> Widener<'a> {
    pub fn new(shapes: &'a Shapes) -> Self {
        Self { shapes, writer: Writer::default(), wide: HashSet::new(), most_runs: MOST_RUNS }
    }

    /// Defines a tensor of the original graph as the values of `rows`.
    pub fn define(&mut self, name: &str, rows: &str) -> Option<()> {
        self.writer.rows_of(rows, self.shapes.get(name)?);
        self.name_the_last(name)
    }

    fn name_the_last(&mut self, name: &str) -> Option<()> {
        self.writer.name_the_last(name);
        self.wide.insert(name.into());
        self.make_room_for(name)
    }

    fn make_room_for(&mut self, name: &str) -> Option<()> {
        self.most_runs = self.most_runs.min(MOST_VALUES / size(self.shapes.get(name)?));
        Some(())
    }

    /// A tensor with a row for each run, even if it is constant.
    pub fn spread(&mut self, name: &str) -> Option<String> {
        if self.wide.contains(name) {
            return Some(name.into());
        }
        self.make_room_for(name)?;
        let zeros = self.writer.rows_of(ZEROS, &vec![1; self.shapes.get(name)?.len()]);
        Some(self.writer.node("Add", &[name, &zeros], Vec::new()))
    }

    /// An operand that broadcasts against rows of `rank` axes.
    fn aligned(&mut self, name: &str, rank: usize) -> Option<String> {
        let shape = self.shapes.get(name)?;
        Some(match self.wide.contains(name) && shape.len() < rank {
            true => self.writer.rows_of(name, &[&vec![1; rank - shape.len()], shape].concat()),
            false => name.into(),
        })
    }

    /// Adds a node of the original graph. `None` if it cannot be widened.
    pub fn add(&mut self, node: Node) -> Option<()> {
        let is_wide = Vec::from_iter(node.input.iter().map(|name| self.wide.contains(name)));
        if !is_wide.contains(&true) {
            self.writer.graph.node.push(node);
            return Some(());
        }
        let (shapes, op, name) = (self.shapes, &*node.op_type, &node.output[0]);
        let (first, shape) = (shapes.input(&node, 0)?, shapes.get(name)?);
        let mut inputs = Vec::from_iter(node.input.iter().map(String::as_str));
        let only_the_first = !is_wide[1..].contains(&true);
        let moved = |axis: i64| Some(shapes.axis(&node, axis)? as i64 + 1);
        match op {
            // One tall product suits a GPU better than many low ones.
            "MatMul" if only_the_first && shapes.input(&node, 1)?.len() == 2 => {
                let tall = self.writer.rows_of(inputs[0], &[*first.last()?]);
                let product = self.writer.node(op, &[&tall, inputs[1]], Vec::new());
                self.writer.rows_of(&product, shape)
            }
            _ if op == "MatMul" || BINARY.contains(&op) => {
                let [left, right] = [0, 1].map(|n| self.aligned(inputs[n], shape.len()));
                self.writer.node(op, &[&left?, &right?], Vec::new())
            }
            "Concat" | "GatherElements" => {
                let all: Vec<_> = inputs.iter().map(|it| self.spread(it)).collect::<Option<_>>()?;
                let axis = Attribute::int("axis", moved(node.int("axis").unwrap_or(0))?);
                self.writer.node(op, &Vec::from_iter(all.iter().map(String::as_str)), vec![axis])
            }
            _ if !only_the_first => return None,
            _ if UNARY.contains(&op) => self.writer.node(op, &inputs, node.attribute),
            "Reshape" => self.writer.rows_of(inputs[0], shape),
            "Slice" => {
                let Cut { axis, start, end, step } = shapes.cut(&node)?;
                self.writer.slice(inputs[0], axis as i64 + 1, [start, end, step])
            }
            "Transpose" => {
                let axes = node.ints("perm")?.iter().map(|axis| axis + 1);
                let perm = Attribute::ints("perm", &Vec::from_iter([0].into_iter().chain(axes)));
                self.writer.node(op, &inputs, vec![perm])
            }
            "ReduceSum" => {
                let axes = self.writer.integers(&[moved(shapes.integers(&node, 1)?[0])?]);
                self.writer.node(op, &[inputs[0], &axes], node.attribute)
            }
            // These have an axis for a batch already, and the runs join it.
            "Conv" | "MaxPool" => {
                self.most_runs = self.most_runs.min(MOST_ITEMS / first[0]);
                let items = self.writer.rows_of(inputs[0], &first[1..]);
                inputs[0] = &items;
                let result = self.writer.node(op, &inputs, node.attribute);
                self.writer.rows_of(&result, shape)
            }
            _ => return None,
        };
        self.name_the_last(name)
    }
}
