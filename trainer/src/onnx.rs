//! Writes ONNX graphs, and reads their weights.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use prost::Message;
pub use proto::Attribute;
use tch::{Device, Kind, Tensor};
use timbrel_engine::internal::onnx as proto;

const IR_VERSION: i64 = 8;
const OPSET: i64 = 17;

/// A graph that is being recorded, and its count of multiplications. Clones share both.
#[derive(Clone, Default)]
pub struct Recorder(Rc<RefCell<proto::Graph>>, Rc<Cell<i64>>);

impl Recorder {
    pub fn count(&self, macs: i64) {
        self.1.set(self.1.get() + macs);
    }

    /// The multiplications in one run of the graph.
    pub fn macs(&self) -> i64 {
        self.1.get()
    }

    pub fn input(&self, name: &str, shape: &[i64]) {
        self.0.borrow_mut().input.push(proto::ValueInfo::float(name, shape));
    }

    /// Declares the next state input, and gives its name.
    pub fn state(&self, shape: &[i64]) -> String {
        let name = format!("state.{}", self.0.borrow().output.len());
        self.input(&name, shape);
        name
    }

    /// Makes the value `from` an output. It has to be a node's result.
    pub fn output(&self, from: &str, name: &str, shape: &[i64]) {
        let mut graph = self.0.borrow_mut();
        graph.node.push(proto::Node::new("Identity", &[from], name, Vec::new()));
        graph.output.push(proto::ValueInfo::float(name, shape));
    }

    /// Stores floats, under `name` if given, and gives the name.
    pub fn constant(&self, name: Option<&str>, value: &Tensor) -> String {
        let flat = value.detach().to_device(Device::Cpu).to_kind(Kind::Float).flatten(0, -1);
        let float_data = Vec::try_from(flat).expect("a flat float tensor converts");
        let dims = value.size();
        self.store(
            name,
            proto::Tensor { dims, data_type: proto::FLOAT, float_data, ..Default::default() },
        )
    }

    pub fn integers(&self, values: &[i64]) -> String {
        let (dims, int64_data) = (vec![values.len() as i64], values.to_vec());
        self.store(
            None,
            proto::Tensor { dims, data_type: proto::INT64, int64_data, ..Default::default() },
        )
    }

    fn store(&self, name: Option<&str>, mut tensor: proto::Tensor) -> String {
        let stored = &mut self.0.borrow_mut().initializer;
        tensor.name = name.map_or_else(|| format!("c{}", stored.len()), str::to_owned);
        let name = tensor.name.clone();
        if stored.iter().all(|other| other.name != name) {
            stored.push(tensor);
        }
        name
    }

    /// Adds an operation, and gives the name of its result.
    pub fn node(&self, op: &str, inputs: &[&str], attributes: Vec<Attribute>) -> String {
        let nodes = &mut self.0.borrow_mut().node;
        let name = format!("n{}", nodes.len());
        nodes.push(proto::Node::new(op, inputs, &name, attributes));
        name
    }

    /// The file's bytes. The output that was added last comes first, before
    /// the states.
    pub fn finish(self, name: &str) -> Vec<u8> {
        let mut graph = self.0.take();
        graph.name = name.into();
        graph.output.rotate_right(1);
        let model = proto::Model {
            ir_version: IR_VERSION,
            producer_name: env!("CARGO_PKG_NAME").into(),
            graph: Some(graph),
            opset_import: vec![proto::Opset { version: OPSET }],
        };
        model.encode_to_vec()
    }
}

/// The float tensors that a graph stores, by name.
pub fn stored_tensors(onnx: &[u8]) -> anyhow::Result<HashMap<String, Tensor>> {
    let stored = proto::Model::decode(onnx)?.graph.unwrap_or_default().initializer;
    let floats = stored.into_iter().filter(|tensor| tensor.data_type == proto::FLOAT);
    let read = |tensor: proto::Tensor| {
        let values = Tensor::from_slice(&tensor.floats()).f_view(&tensor.dims[..])?;
        Ok((tensor.name, values))
    };
    floats.map(read).collect()
}
