//! The graph compiler and its kernels, on graphs that are well-formed but need make no sense.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use prost::Message;
use timbrel_engine::internal::onnx::{self, Attribute, Node, ValueInfo};
use timbrel_engine::melodic::{HOP, NOISE_PER_HOP};
use timbrel_fuzz::{MANIFEST, packed, play};

const OPERATORS: &str = "Abs Exp Floor Log Relu Sigmoid Sin Sqrt Tanh Add Sub Mul Div Clip Conv \
    MatMul MaxPool ReduceSum Identity Reshape Transpose Concat Slice GatherElements Cast";
const NUMBERS: [&str; 4] = ["axis", "keepdims", "group", "to"];
const LISTS: [&str; 5] = ["pads", "strides", "dilations", "kernel_shape", "perm"];
const RARE: [i64; 10] = [-2, -1, 64, 96, 192, 384, 1 << 20, 1 << 32, i64::MAX, i64::MIN];

fn number(from: &mut Unstructured) -> Result<i64> {
    let byte = from.arbitrary::<u8>()?;
    Ok(if byte < 200 { (byte % 25).into() } else { RARE[usize::from(byte) % RARE.len()] })
}

fn numbers(from: &mut Unstructured) -> Result<Vec<i64>> {
    (0..from.int_in_range(0..=4)?).map(|_| number(from)).collect()
}

fn stored(name: String, from: &mut Unstructured) -> Result<onnx::Tensor> {
    let (values, mut tensor) = (numbers(from)?, onnx::Tensor { name, ..Default::default() });
    if from.arbitrary()? {
        (tensor.data_type, tensor.dims) = (onnx::INT64, vec![values.len() as i64]);
        tensor.int64_data = values;
    } else {
        let count = values.iter().fold(1i64, |count, &size| count.saturating_mul(size));
        tensor.float_data = vec![from.arbitrary()?; count.clamp(0, 1 << 14) as usize];
        (tensor.data_type, tensor.dims) = (onnx::FLOAT, values);
    }
    Ok(tensor)
}

fn graph(from: &mut Unstructured) -> Result<onnx::Graph> {
    let (hop, state) = ([1, 1, HOP as i64], numbers(from)?);
    let noise = [1, 1, NOISE_PER_HOP as i64];
    let inputs = [
        ("f0_hz", &[1][..]),
        ("loudness_db", &[1]),
        ("phase", &hop),
        ("noise", &noise),
        ("state", &state),
    ];
    let mut graph = onnx::Graph {
        input: inputs.map(|(name, shape)| ValueInfo::float(name, shape)).into(),
        output: vec![ValueInfo::float("audio", &hop), ValueInfo::float("next", &state)],
        ..Default::default()
    };
    let mut names = Vec::from(inputs.map(|input| input.0.to_owned()));
    let operators = Vec::from_iter(OPERATORS.split_whitespace());
    let ends = [("audio", from.arbitrary::<u8>()?, 2), ("next", from.arbitrary()?, 4)];
    while !from.is_empty() && names.len() < 40 {
        let name =
            if from.ratio(1, 50)? { from.choose(&names)?.clone() } else { names.len().to_string() };
        if from.ratio(1, 3)? {
            graph.initializer.push(stored(name.clone(), from)?);
        } else {
            let mut node = Node::new(from.choose(&operators)?, &[], &name, Vec::new());
            for _ in 0..from.int_in_range(0..=5)? {
                node.input.push(from.choose(&names)?.clone());
            }
            for _ in 0..from.int_in_range(0..=4)? {
                node.attribute.push(match from.arbitrary()? {
                    true => Attribute::int(from.choose(&NUMBERS)?, number(from)?),
                    false => Attribute::ints(from.choose(&LISTS)?, &numbers(from)?),
                });
            }
            graph.node.push(node);
        }
        names.push(name);
    }
    for (output, chosen, usual) in ends {
        let input = names.get(usize::from(chosen)).unwrap_or(&names[usual]);
        graph.node.push(Node::new("Identity", &[input], output, Vec::new()));
    }
    Ok(graph)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let graph = graph(&mut Unstructured::new(bytes)).ok();
    let opset_import = vec![onnx::Opset { version: 17 }];
    let model = onnx::Model { ir_version: 8, graph, opset_import, ..Default::default() };
    play(&packed(MANIFEST.as_bytes(), &model.encode_to_vec()));
});
