//! Finds the shape of each tensor in one run of a graph, and refuses what is not understood.

use std::collections::HashMap;

use crate::backend::Failure;
use crate::backend::shape::{common_shape, new_shape, unsigned};
use crate::files::model::onnx::{self, Node};

const MOST_AXES: usize = 6;
/// The most values in a tensor, and the greatest stride, dilation or padding.
const MOST_VALUES: i64 = 1 << 26;

pub(super) const UNARY: [&str; 12] = [
    "Abs", "Cast", "Clip", "Exp", "Floor", "Identity", "Log", "Relu", "Sigmoid", "Sin", "Sqrt",
    "Tanh",
];
pub(super) const BINARY: [&str; 4] = ["Add", "Div", "Mul", "Sub"];
/// These hold integers. Any other attribute might lose its value when the graph is decoded.
const ATTRIBUTES: [&str; 9] =
    ["axis", "dilations", "group", "keepdims", "kernel_shape", "pads", "perm", "strides", "to"];

/// What a Slice takes along one axis.
#[derive(PartialEq)]
pub(super) struct Cut {
    pub axis: usize,
    pub start: i64,
    pub end: i64,
    pub step: i64,
}

#[derive(Default)]
pub(super) struct Shapes {
    shapes: HashMap<String, Vec<i64>>,
    integers: HashMap<String, Vec<i64>>,
}

impl Shapes {
    pub fn of(graph: &onnx::Graph, inputs: &[Vec<usize>]) -> Result<Self, Failure> {
        let mut all = Self::default();
        for (info, shape) in graph.input.iter().zip(inputs) {
            all.add(&info.name, signed(shape))?;
        }
        for stored in &graph.initializer {
            all.add(&stored.name, stored.dims.clone())?;
            match stored.data_type {
                onnx::FLOAT => {}
                onnx::INT64 => drop(all.integers.insert(stored.name.clone(), stored.integers())),
                _ => return Err(format!("`{}` is of an unsupported type", stored.name).into()),
            }
        }
        for node in &graph.node {
            let is_plain = node.attribute.iter().all(|it| ATTRIBUTES.contains(&&*it.name));
            let is_in_order = node.input.iter().all(|it| it.is_empty() || all.get(it).is_some());
            match (&node.output[..], all.result(node)) {
                ([name], Some(shape)) if is_plain && is_in_order => all.add(name, shape)?,
                _ => return Err(format!("its {} cannot be batched", node.op_type).into()),
            }
        }
        Ok(all)
    }

    fn add(&mut self, name: &str, shape: Vec<i64>) -> Result<(), Failure> {
        let size = shape.iter().try_fold(1i64, |size, &len| size.checked_mul(len.max(0)));
        if shape.len() > MOST_AXES || !size.is_some_and(|size| (1..=MOST_VALUES).contains(&size)) {
            return Err(format!("`{name}` is empty or too large").into());
        }
        match self.shapes.insert(name.into(), shape) {
            None => Ok(()),
            Some(_) => Err(format!("`{name}` is given twice").into()),
        }
    }

    pub fn get(&self, name: &str) -> Option<&[i64]> {
        self.shapes.get(name).map(Vec::as_slice)
    }

    /// The shape of one of a node's inputs.
    pub fn input(&self, node: &Node, n: usize) -> Option<&[i64]> {
        self.get(node.input.get(n)?)
    }

    /// The values of one of a node's inputs, if they are stored integers.
    pub fn integers(&self, node: &Node, n: usize) -> Option<&[i64]> {
        self.integers.get(node.input.get(n)?).map(Vec::as_slice)
    }

    /// The axis of a node's first input that `number` means. A negative one counts from the end.
    pub fn axis(&self, node: &Node, number: i64) -> Option<usize> {
        let rank = self.input(node, 0)?.len() as i64;
        (-rank..rank).contains(&number).then(|| number.rem_euclid(rank) as usize)
    }

    /// What a Slice takes, if that is along one axis, in forward steps.
    pub fn cut(&self, node: &Node) -> Option<Cut> {
        let one = |n: usize, default: Option<i64>| match node.input.get(n) {
            Some(name) if !name.is_empty() => match self.integers(node, n)? {
                &[value] => Some(value),
                _ => None,
            },
            _ => default,
        };
        let axis = self.axis(node, one(3, Some(0))?)?;
        let len = self.input(node, 0)?[axis];
        let within = |at: i64| if at < 0 { at + len } else { at }.clamp(0, len);
        let (start, end) = (within(one(1, None)?), within(one(2, None)?));
        let step = one(4, Some(1)).filter(|step| (1..=MOST_VALUES).contains(step))?;
        Some(Cut { axis, start, end, step })
    }

    fn result(&self, node: &Node) -> Option<Vec<i64>> {
        let mut shape = self.input(node, 0)?.to_vec();
        match &*node.op_type {
            op if UNARY.contains(&op) => {}
            op if BINARY.contains(&op) => shape = broadcast(&shape, self.input(node, 1)?)?,
            "Concat" => {
                let axis = self.axis(node, node.int("axis")?)?;
                for n in 1..node.input.len() {
                    shape[axis] += self.input(node, n)?.get(axis)?;
                }
            }
            "Slice" => {
                let Cut { axis, start, end, step } = self.cut(node)?;
                shape[axis] = (end - start + step - 1) / step;
            }
            "Reshape" => {
                shape = signed(&new_shape(&unsigned(&shape).ok()?, self.integers(node, 1)?).ok()?);
            }
            "Transpose" => {
                let len = |&axis: &i64| shape.get(usize::try_from(axis).ok()?).copied();
                shape = node.ints("perm")?.iter().map(len).collect::<Option<_>>()?;
            }
            "ReduceSum" => {
                let &[axis] = self.integers(node, 1)? else { return None };
                match (self.axis(node, axis)?, node.int("keepdims")) {
                    (axis, Some(0)) => drop(shape.remove(axis)),
                    (axis, _) => shape[axis] = 1,
                }
            }
            "GatherElements" => shape = self.input(node, 1)?.into(),
            "MatMul" => {
                let (left, [height, _]) = shape.split_last_chunk()?;
                let (right, [_, width]) = self.input(node, 1)?.split_last_chunk()?;
                shape = [&broadcast(left, right)?[..], &[*height, *width]].concat();
            }
            "Conv" => {
                let (&[channels, _], taps) = self.input(node, 1)?.split_first_chunk()?;
                slide(node, shape.get_mut(2..)?, taps)?;
                shape[1] = channels;
            }
            "MaxPool" => slide(node, shape.get_mut(2..)?, node.ints("kernel_shape")?)?,
            _ => return None,
        }
        Some(shape)
    }
}

pub(super) fn size(shape: &[i64]) -> i64 {
    shape.iter().product()
}

pub(super) fn signed(shape: &[usize]) -> Vec<i64> {
    shape.iter().map(|&len| len as i64).collect()
}

fn broadcast(a: &[i64], b: &[i64]) -> Option<Vec<i64>> {
    Some(signed(&common_shape(&unsigned(a).ok()?, &unsigned(b).ok()?).ok()?))
}

/// Turns `lengths` into the number of places that a window of `taps` takes along each.
fn slide(node: &Node, lengths: &mut [i64], taps: &[i64]) -> Option<()> {
    let at_least = |least: i64, value: i64| (least..=MOST_VALUES).contains(&value).then_some(value);
    let get = |name, n: usize, least: i64| {
        node.ints(name).map_or(Some(least), |values| at_least(least, *values.get(n)?))
    };
    let axes = Some(lengths.len()).filter(|&axes| axes == taps.len())?;
    for (n, len) in lengths.iter_mut().enumerate() {
        let reach = (at_least(1, taps[n])? - 1) * get("dilations", n, 1)? + 1;
        let padded = *len + get("pads", n, 0)? + get("pads", axes + n, 0)?;
        *len = (padded - reach).div_euclid(get("strides", n, 1)?) + 1;
    }
    Some(())
}
