//! Merges chains of nodes that one kernel can do in one pass.

use std::collections::HashMap;

use crate::backend::Failure;
use crate::backend::native::program::Function;
use crate::files::model::onnx;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind<'a> {
    Map(Function),
    /// A convolution whose last input is added to its result.
    ConvAdd,
    /// `GatherElements`, fused with the `Cast` of its indices from floats.
    LookUp,
    /// `MatMul` of the first input by [`Function::SinMulAdd`] of the others: an oscillator bank.
    Sines,
    Other(&'a str),
}

#[derive(Clone)]
pub struct Operation<'a> {
    pub kind: Kind<'a>,
    pub inputs: Vec<&'a str>,
    pub output: &'a str,
    /// The node that holds the operation's attributes.
    pub node: &'a onnx::Node,
}

impl Operation<'_> {
    pub fn blame(&self, cause: &Failure) -> String {
        format!("at the {} that gives `{}`: {cause}", self.node.op_type, self.output)
    }
}

pub fn count_uses<'a>(operations: &[Operation<'a>]) -> HashMap<&'a str, usize> {
    let mut uses = HashMap::new();
    operations.iter().flat_map(|op| &op.inputs).for_each(|&x| *uses.entry(x).or_default() += 1);
    uses
}

pub fn fuse(graph: &onnx::Graph) -> Result<Vec<Operation<'_>>, Failure> {
    use Function::*;
    use Kind::{Map, Other};

    let plain: Vec<_> = graph.node.iter().map(read).collect::<Result<_, _>>()?;
    let mut uses = count_uses(&plain);
    graph.output.iter().for_each(|info| *uses.entry(&info.name).or_default() += 1);
    let mut done: Vec<Option<Operation>> = Vec::new();
    // For each result that is used only once, the index in `done` of its operation.
    let mut sole: HashMap<&str, usize> = HashMap::new();
    for mut op in plain {
        let is = |name: &str, kind: Kind| {
            sole.get(name).and_then(|&at| done[at].as_ref()).filter(|made| made.kind == kind)
        };
        let either_way = |a, b| [(a, b), (b, a)].into_iter();
        // The new kind, inputs and node, and the results that are no longer needed.
        let merged = match (op.kind, &op.inputs[..]) {
            (Map(Add), &[a, b]) => either_way(a, b).find_map(|(a, b)| {
                if let Some(conv) = is(a, Other("Conv")) {
                    let inputs = [&conv.inputs[..], &[b]].concat();
                    return Some((Kind::ConvAdd, inputs, conv.node, vec![a]));
                }
                let (x, y) = is(a, Map(Mul)).map(|mul| (mul.inputs[0], mul.inputs[1]))?;
                Some(match is(x, Map(Relu)) {
                    Some(relu) => {
                        (Map(ReluMulAdd), vec![relu.inputs[0], y, b], op.node, vec![a, x])
                    }
                    None => (Map(MulAdd), vec![x, y, b], op.node, vec![a]),
                })
            }),
            (Map(Mul), &[a, b]) => either_way(a, b).find_map(|(a, b)| {
                let inputs = vec![is(a, Map(Tanh))?.inputs[0], is(b, Map(Sigmoid))?.inputs[0]];
                Some((Map(Gate), inputs, op.node, vec![a, b]))
            }),
            (Map(Sin), &[a]) => {
                is(a, Map(MulAdd)).map(|sum| (Map(SinMulAdd), sum.inputs.clone(), op.node, vec![a]))
            }
            (Other("MatMul"), &[weights, sines]) => is(sines, Map(SinMulAdd)).map(|made| {
                (Kind::Sines, [&[weights], &*made.inputs].concat(), op.node, vec![sines])
            }),
            (Other("GatherElements"), &[table, index]) => is(index, Other("Cast"))
                .filter(|cast| cast.node.int("to") == Some(onnx::INT64.into()))
                .map(|cast| {
                    (Kind::LookUp, [&[table], &*cast.inputs].concat(), op.node, vec![index])
                }),
            _ => None,
        };
        if let Some((kind, inputs, node, absorbed)) = merged {
            absorbed.iter().for_each(|name| done[sole[name]] = None);
            op = Operation { kind, inputs, node, ..op };
        }
        if uses.get(op.output) == Some(&1) {
            sole.insert(op.output, done.len());
        }
        done.push(Some(op));
    }
    Ok(done.into_iter().flatten().collect())
}

fn read(node: &onnx::Node) -> Result<Operation<'_>, Failure> {
    use Function::*;

    let kind = match (&*node.op_type, node.input.len()) {
        ("Abs", 1) => Kind::Map(Abs),
        ("Exp", 1) => Kind::Map(Exp),
        ("Floor", 1) => Kind::Map(Floor),
        ("Log", 1) => Kind::Map(Log),
        ("Relu", 1) => Kind::Map(Relu),
        ("Sigmoid", 1) => Kind::Map(Sigmoid),
        ("Sin", 1) => Kind::Map(Sin),
        ("Sqrt", 1) => Kind::Map(Sqrt),
        ("Tanh", 1) => Kind::Map(Tanh),
        ("Add", 2) => Kind::Map(Add),
        ("Sub", 2) => Kind::Map(Sub),
        ("Mul", 2) => Kind::Map(Mul),
        ("Div", 2) => Kind::Map(Div),
        ("Clip", 3) => Kind::Map(Clip),
        (other, _) => Kind::Other(other),
    };
    let [output] = &node.output[..] else {
        return Err(format!("a {} does not have one result", node.op_type).into());
    };
    Ok(Operation { kind, inputs: node.input.iter().map(String::as_str).collect(), output, node })
}
