//! Collects the nodes of the rewritten graph.

use std::collections::{HashMap, HashSet};

use crate::files::model::onnx::{self, Attribute, Node};

#[derive(Default)]
pub(super) struct Writer {
    pub graph: onnx::Graph,
    integers: HashMap<Vec<i64>, String>,
}

impl Writer {
    /// Adds a node, and returns the name of its result.
    pub fn node(&mut self, op: &str, inputs: &[&str], attributes: Vec<Attribute>) -> String {
        let name = format!("batch.{}", self.graph.node.len());
        self.graph.node.push(Node::new(op, inputs, &name, attributes));
        name
    }

    /// Gives the newest node's result a name of the original graph's.
    pub fn name_the_last(&mut self, name: &str) {
        self.graph.node.last_mut().into_iter().for_each(|node| node.output = vec![name.into()]);
    }

    pub fn integers(&mut self, values: &[i64]) -> String {
        let name = self.integers.entry(values.into()).or_insert_with(|| {
            let name = format!("batch.{values:?}");
            self.graph.initializer.push(onnx::Tensor {
                name: name.clone(),
                dims: vec![values.len() as i64],
                data_type: onnx::INT64,
                int64_data: values.into(),
                ..Default::default()
            });
            name
        });
        name.clone()
    }

    /// Reshapes a tensor into as many rows of `shape` as it fills.
    pub fn rows_of(&mut self, tensor: &str, shape: &[i64]) -> String {
        let shape = self.integers(&[&[-1], shape].concat());
        self.node("Reshape", &[tensor, &shape], Vec::new())
    }

    pub fn concat(&mut self, tensors: &[&str], axis: i64) -> String {
        self.node("Concat", tensors, vec![Attribute::int("axis", axis)])
    }

    pub fn slice(&mut self, tensor: &str, axis: i64, [start, end, step]: [i64; 3]) -> String {
        let [start, end, axis, step] = [start, end, axis, step].map(|n| self.integers(&[n]));
        self.node("Slice", &[tensor, &start, &end, &axis, &step], Vec::new())
    }

    /// Transposes each matrix of `[height, width]` that a tensor holds. The result has to be
    /// reshaped.
    pub fn turn(&mut self, tensor: &str, matrix: [i64; 2]) -> String {
        if matrix.contains(&1) {
            return tensor.into();
        }
        let matrices = self.rows_of(tensor, &matrix);
        self.node("Transpose", &[&matrices], vec![Attribute::ints("perm", &[0, 2, 1])])
    }

    /// The graph, without what no output needs.
    pub fn finish(self) -> onnx::Graph {
        let mut graph = self.graph;
        let mut needed: HashSet<String> = graph.output.iter().map(|it| it.name.clone()).collect();
        graph.node.reverse();
        graph.node.retain(|node| {
            let is_needed = node.output.iter().any(|name| needed.contains(name));
            needed.extend(node.input.iter().filter(|_| is_needed).cloned());
            is_needed
        });
        graph.node.reverse();
        graph.initializer.retain(|stored| needed.contains(&stored.name));
        graph
    }
}
