//! The few ONNX messages and fields that our graphs use, with the tags of `onnx.proto`. The trainer
//! also writes graphs with these types.
#![allow(missing_docs, reason = "the format documents them")]

use prost::Message;

pub const FLOAT: i32 = 1;
pub(crate) const INT32: i32 = 6;
pub const INT64: i32 = 7;
/// The opsets in which the operators have the meaning that our own code gives them.
pub(crate) const OPSETS: std::ops::RangeInclusive<i64> = 13..=21;

#[derive(Message)]
pub struct Model {
    #[prost(int64, tag = "1")]
    pub ir_version: i64,
    #[prost(string, tag = "2")]
    pub producer_name: String,
    #[prost(message, optional, tag = "7")]
    pub graph: Option<Graph>,
    #[prost(message, repeated, tag = "8")]
    pub opset_import: Vec<Opset>,
}

#[derive(Message)]
pub struct Opset {
    #[prost(int64, tag = "2")]
    pub version: i64,
}

#[derive(Message)]
pub struct Graph {
    #[prost(message, repeated, tag = "1")]
    pub node: Vec<Node>,
    #[prost(string, tag = "2")]
    pub name: String,
    #[prost(message, repeated, tag = "5")]
    pub initializer: Vec<Tensor>,
    #[prost(message, repeated, tag = "11")]
    pub input: Vec<ValueInfo>,
    #[prost(message, repeated, tag = "12")]
    pub output: Vec<ValueInfo>,
}

#[derive(Message)]
pub struct Node {
    #[prost(string, repeated, tag = "1")]
    pub input: Vec<String>,
    #[prost(string, repeated, tag = "2")]
    pub output: Vec<String>,
    #[prost(string, tag = "4")]
    pub op_type: String,
    #[prost(message, repeated, tag = "5")]
    pub attribute: Vec<Attribute>,
}

impl Node {
    pub fn new(op: &str, inputs: &[&str], output: &str, attribute: Vec<Attribute>) -> Self {
        let input = inputs.iter().map(|&name| name.into()).collect();
        Self { input, output: vec![output.into()], op_type: op.into(), attribute }
    }

    pub(crate) fn int(&self, name: &str) -> Option<i64> {
        self.attribute.iter().find(|found| found.name == name).map(|found| found.i.unwrap_or(0))
    }

    pub(crate) fn ints(&self, name: &str) -> Option<&[i64]> {
        self.attribute.iter().find(|found| found.name == name).map(|found| &found.ints[..])
    }
}

#[derive(Message)]
pub struct Attribute {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(int64, optional, tag = "3")]
    i: Option<i64>,
    #[prost(int64, repeated, tag = "8")]
    ints: Vec<i64>,
    #[prost(int32, tag = "20")]
    kind: i32,
}

impl Attribute {
    pub fn int(name: &str, value: i64) -> Self {
        Self { name: name.into(), i: Some(value), ints: Vec::new(), kind: 2 }
    }

    pub fn ints(name: &str, values: &[i64]) -> Self {
        Self { name: name.into(), i: None, ints: values.into(), kind: 7 }
    }
}

#[derive(Message)]
pub struct Tensor {
    #[prost(int64, repeated, tag = "1")]
    pub dims: Vec<i64>,
    #[prost(int32, tag = "2")]
    pub data_type: i32,
    #[prost(float, repeated, tag = "4")]
    pub float_data: Vec<f32>,
    #[prost(int64, repeated, tag = "7")]
    pub int64_data: Vec<i64>,
    #[prost(string, tag = "8")]
    pub name: String,
    #[prost(bytes = "vec", tag = "9")]
    pub raw_data: Vec<u8>,
}

impl Tensor {
    pub fn floats(&self) -> Vec<f32> {
        let raw = self.raw_data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        self.float_data.iter().copied().chain(raw).collect()
    }

    pub(crate) fn integers(&self) -> Vec<i64> {
        let raw = self.raw_data.as_chunks().0.iter().map(|&bytes| i64::from_le_bytes(bytes));
        self.int64_data.iter().copied().chain(raw).collect()
    }
}

#[derive(Message)]
pub struct ValueInfo {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(message, optional, tag = "2")]
    kind: Option<Type>,
}

impl ValueInfo {
    pub fn float(name: &str, shape: &[i64]) -> Self {
        Self::of(FLOAT, name, shape)
    }

    pub(crate) fn of(element: i32, name: &str, shape: &[i64]) -> Self {
        let dim = shape.iter().map(|&value| Dimension { value }).collect();
        let tensor = TensorType { element, shape: Some(Shape { dim }) };
        Self { name: name.into(), kind: Some(Type { tensor: Some(tensor) }) }
    }

    pub(crate) fn float_shape(&self) -> Option<Vec<usize>> {
        let tensor = self.kind.as_ref()?.tensor.as_ref().filter(|t| t.element == FLOAT)?;
        let size = |dim: &Dimension| usize::try_from(dim.value).ok().filter(|&size| size > 0);
        tensor.shape.as_ref()?.dim.iter().map(size).collect()
    }
}

#[derive(Message)]
struct Type {
    #[prost(message, optional, tag = "1")]
    tensor: Option<TensorType>,
}

#[derive(Message)]
struct TensorType {
    #[prost(int32, tag = "1")]
    element: i32,
    #[prost(message, optional, tag = "2")]
    shape: Option<Shape>,
}

#[derive(Message)]
struct Shape {
    #[prost(message, repeated, tag = "1")]
    dim: Vec<Dimension>,
}

#[derive(Message)]
struct Dimension {
    #[prost(int64, tag = "1")]
    value: i64,
}
