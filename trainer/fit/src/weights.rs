//! A generator's graph, whose weights can be changed by name.

use anyhow::{Context, Result, ensure};
use prost::Message;
use timbrel_engine::internal::onnx::{self, Attribute, Node, Tensor};
use timbrel_engine::melodic::HOP;
use timbrel_engine::model::{Model, PitchRange};

const UNKNOWN: &str = "it was not made by the trainer's default preset";

pub struct Weights {
    /// The ONNX file, with its graph taken out.
    file: onnx::Model,
    graph: onnx::Graph,
}

impl Weights {
    /// The weights of `model`, converted to another range. Notes within both ranges sound the same.
    pub fn new(model: &Model, range: PitchRange) -> Result<Self> {
        let mut file = onnx::Model::decode(model.generator())?;
        let mut weights = Self { graph: file.graph.take().context(UNKNOWN)?, file };
        // The network divides the pitch by the centre, and clamps the result, in
        // octaves, to the range.
        let first = |op: &str| weights.graph.node.iter().find(|node| node.op_type == op);
        let inputs =
            ["Mul", "Clip"].map(|op| first(op).map(|node| node.input.clone()).unwrap_or_default());
        let ([_, factor], [_, least, most]) = (&inputs[0][..], &inputs[1][..]) else {
            anyhow::bail!(UNKNOWN);
        };
        let constants = |PitchRange { lowest_hz, centre_hz, highest_hz, .. }| {
            [1.0 / centre_hz, (lowest_hz / centre_hz).log2(), (highest_hz / centre_hz).log2()]
        };
        let old = model.manifest().range;
        for (name, (old, new)) in
            [factor, least, most].into_iter().zip(constants(old).into_iter().zip(constants(range)))
        {
            let stored = weights.get_mut(name)?;
            ensure!(stored.len() == 1 && (stored[0] - old).abs() < 1e-4, UNKNOWN);
            stored[0] = new;
        }
        // The first layer's last three inputs are twice the pitch in octaves, loudness
        // and roughness.
        let moved = 2.0 * (range.centre_hz / old.centre_hz).log2();
        let (kernel, rows) = (
            weights.get("control.hidden0.kernel")?.to_vec(),
            weights.get("control.hidden0.bias")?.len(),
        );
        let biases = weights.get_mut("control.hidden0.bias")?;
        for (bias, row) in biases.iter_mut().zip(kernel.chunks(kernel.len() / rows)) {
            *bias += moved * row.iter().rev().nth(2).context(UNKNOWN)?;
        }
        Ok(weights)
    }

    pub fn get(&self, name: &str) -> Result<&[f32]> {
        let found = self.graph.initializer.iter().find(|tensor| tensor.name == name);
        found
            .map(|tensor| &tensor.float_data[..])
            .filter(|floats| !floats.is_empty())
            .context(UNKNOWN)
    }

    pub fn get_mut(&mut self, name: &str) -> Result<&mut [f32]> {
        let found = self.graph.initializer.iter_mut().find(|tensor| tensor.name == name);
        found
            .map(|tensor| &mut tensor.float_data[..])
            .filter(|floats| !floats.is_empty())
            .context(UNKNOWN)
    }

    /// The width of the control network's last hidden layer.
    pub fn hidden(&self) -> Result<usize> {
        Some(self.get("control.hidden1.bias")?.len()).filter(|&width| width < HOP).context(UNKNOWN)
    }

    pub fn graph(&mut self) -> Vec<u8> {
        self.file.graph = Some(std::mem::take(&mut self.graph));
        let bytes = self.file.encode_to_vec();
        self.graph = self.file.graph.take().unwrap_or_default();
        bytes
    }

    /// A graph whose audio output is the control network's last hidden layer, padded with zeros.
    pub fn probe(&mut self) -> Result<Vec<u8>> {
        let (mut file, width) = (onnx::Model::decode(&self.graph()[..])?, self.hidden()?);
        let graph = file.graph.as_mut().context(UNKNOWN)?;
        let reads_it =
            |node: &&Node| node.input.iter().any(|name| name == "control.by_number.kernel");
        let hidden = graph.node.iter().find(reads_it).context(UNKNOWN)?.input[0].clone();
        graph.node.retain(|node| node.output != ["audio"]);
        let tensor = |name: &str, data_type, dims| Tensor {
            name: name.into(),
            data_type,
            dims,
            ..Tensor::default()
        };
        graph.initializer.extend([
            Tensor { int64_data: vec![1, 1, width as i64], ..tensor("row", onnx::INT64, vec![3]) },
            Tensor {
                float_data: vec![0.0; HOP - width],
                ..tensor("zeros", onnx::FLOAT, vec![1, 1, (HOP - width) as i64])
            },
        ]);
        graph.node.extend([
            Node::new("Reshape", &[&hidden, "row"], "hidden", Vec::new()),
            Node::new("Concat", &["hidden", "zeros"], "audio", vec![Attribute::int("axis", 2)]),
        ]);
        Ok(file.encode_to_vec())
    }
}
