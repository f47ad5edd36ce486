//! Checks every back end against ONNX Runtime on the CPU.

use std::f32::consts::TAU;
use std::time::Duration;

use assert_no_alloc::{assert_no_alloc, reset_violation_count, violation_count};
use prost::Message;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::gpu::Gpu;
use super::graph::Graph;
use super::library;
use super::native::{Executor, Isa};
use super::ports::Ports;
use super::runtime::{Backend, Runtime};
use super::session::Stream;
use crate::files::model::Model;
use crate::files::model::onnx::{self, Attribute, Node, ValueInfo};
use crate::hearing::chord;
use crate::hearing::pitch::analyzer::tracker_graphs;
use crate::sound::instrument::Excitation;
use crate::sound::instrument::generator::PORTS;

/// The largest difference allowed in any output, as a share of the largest output.
const NATIVE_TOLERANCE: f32 = 2e-4;
/// WebGPU promises only 11 bits of a sine.
pub(super) const GPU_TOLERANCE: f32 = 2e-3;

#[derive(Clone)]
pub(super) struct Case {
    pub name: String,
    pub onnx: Vec<u8>,
    pub ports: Ports<'static>,
    /// The inputs of each run.
    pub runs: Vec<Vec<Vec<f32>>>,
}

impl Case {
    pub fn play(&self, mut run: impl FnMut(&[&[f32]], &mut [f32])) -> Vec<f32> {
        let mut all = vec![f32::NAN; self.runs.len() * self.ports.output.1];
        for (inputs, output) in self.runs.iter().zip(all.chunks_mut(self.ports.output.1)) {
            run(&inputs.iter().map(Vec::as_slice).collect::<Vec<_>>(), output);
        }
        all
    }

    pub fn on(&self, runtime: &Runtime) -> crate::error::Result<Graph> {
        Graph::new(runtime, &self.name, &self.onnx, self.ports)
    }

    pub fn on_the_cpu(&self) -> Vec<f32> {
        let mut graph = self.on(&Runtime::load().unwrap()).unwrap();
        let expected = self.play(|inputs, output| graph.run(inputs, output).unwrap());
        assert!(expected.iter().any(|x| x.abs() > 0.01), "{} is silent", self.name);
        expected
    }

    fn holds_natively(&self) {
        let expected = self.on_the_cpu();
        for isa in Isa::available() {
            let mut graph = Graph::native(isa, &self.name, &self.onnx, self.ports).unwrap();
            reset_violation_count();
            let got = self.play(|inputs, output| {
                assert_no_alloc(|| graph.run(inputs, output)).unwrap();
            });
            assert_eq!(violation_count(), 0);
            let error = distance(&got, &expected);
            assert!(error < NATIVE_TOLERANCE, "{} on {}: {error}", self.name, isa.name());
            graph.reset();
            assert_eq!(self.play(|inputs, output| graph.run(inputs, output).unwrap()), got);
        }
    }
}

pub(super) fn distance(got: &[f32], expected: &[f32]) -> f32 {
    let errors = got.iter().zip(expected).map(|(a, b)| (a - b).abs());
    errors.max_by(f32::total_cmp).unwrap() / expected.iter().fold(0.0, |most, x| x.abs().max(most))
}

pub(super) fn generator(model: &Model, hops: u8) -> Case {
    let mut excitation = Excitation::new(3);
    let hop = |n: u8| {
        let f0_hz = 60.0 * (5.5 * f32::from(n) / f32::from(hops)).exp2();
        excitation.advance(f0_hz);
        let loudness_db = -20.0 + 20.0 * (f32::from(n) / 5.0).cos();
        vec![vec![f0_hz], vec![loudness_db], excitation.phase.into(), excitation.noise.into()]
    };
    let (name, onnx) = (model.manifest().name.clone(), model.generator().into());
    Case { name, onnx, ports: PORTS, runs: (0..hops).map(hop).collect() }
}

/// Every tracker and every instrument.
pub(super) fn shipped(hops: u8) -> Vec<Case> {
    let tracker = |(name, onnx, ports): (&str, &[u8], Ports<'static>)| {
        let wave =
            |period: f32| (0..ports.inputs[0].1).map(move |n| (TAU * n as f32 / period).sin());
        let runs = [17.3, 36.0, 190.0].map(|period| vec![wave(period).collect()]).into();
        Case { name: name.into(), onnx: onnx.into(), ports, runs }
    };
    let models = Model::shipped().unwrap();
    tracker_graphs()
        .into_iter()
        .chain([chord::analyzer::GRAPH])
        .map(tracker)
        .chain(models.iter().map(|m| generator(m, hops)))
        .collect()
}

#[test]
fn every_instruction_set_agrees_with_onnx_runtime_and_never_allocates() {
    shipped(40).iter().for_each(Case::holds_natively);
}

#[test]
fn a_batch_of_any_size_gives_each_stream_its_own_result_and_never_allocates() {
    let case = generator(&Model::shipped().unwrap()[1], 12);
    for isa in Isa::available().into_iter().filter(|isa| isa.name() != "reference") {
        let new = |_| Executor::new(isa, &case.onnx, case.ports).unwrap();
        let [mut alone, mut together] = [(); 2].map(|()| Vec::from_iter((0..7).map(new)));
        for (count, share) in [(7, 1.0), (2, 0.3), (6, 0.8)] {
            let inputs =
                |n: usize| Vec::from_iter(case.runs[n + count - 2].iter().map(Vec::as_slice));
            (0..count).for_each(|n| together[n].prepare(&inputs(n), share));
            reset_violation_count();
            assert_no_alloc(|| Executor::catch_up(together.iter_mut()));
            assert_eq!(violation_count(), 0);
            for n in 0..count {
                let [mut own, mut batched] = [[0.0; 384]; 2];
                alone[n].run(&inputs(n), &mut own);
                together[n].run(&inputs(n), &mut batched);
                assert!(own == batched && own != [0.0; _], "{n} of {count} on {}", isa.name());
            }
        }
    }
}

#[test]
#[ignore = "needs a WebGPU adapter; `cargo xtask test` runs it on SwiftShader"]
fn the_gpu_agrees_with_the_cpu_and_keeps_the_state() {
    let (environment, gpu) = (library::load().unwrap(), Gpu::find().unwrap());
    // A software GPU is slow, and the instruments differ only in weights and count of harmonics.
    let mut cases = shipped(5);
    let second = cases.iter().position(|case| case.name == "violin").unwrap();
    cases.drain(second..cases.len() - 1);
    for case in cases {
        let mut stream = Stream::new(&environment, Some(gpu), &case.onnx, case.ports).unwrap();
        let got = case.play(|inputs, output| stream.run(inputs, output).unwrap());
        let error = distance(&got, &case.on_the_cpu());
        eprintln!("{} on {gpu:?}: {error}", case.name);
        assert!(error < GPU_TOLERANCE, "{}: {error}", case.name);
        assert!(case.ports.inputs.len() == 1 || stream.state_is_on_the_device());
    }
}

#[test]
fn a_rival_back_end_is_trusted_only_if_it_gives_the_same_sound() {
    let models = Model::shipped().unwrap();
    let on =
        |n: usize, backend| generator(&models[n], 1).on(&Runtime::new(backend).unwrap()).unwrap();
    let mut trusted = on(0, Backend::Native);
    assert!(on(0, Backend::Onnx).agrees_with(&mut trusted, PORTS));
    assert!(!on(1, Backend::Onnx).agrees_with(&mut trusted, PORTS));
}

#[test]
fn instances_share_their_weights() {
    let cases = shipped(1);
    let load =
        |n: usize| Executor::new(Isa::available()[0], &cases[n].onnx, cases[n].ports).unwrap();
    assert!(load(2).shares_weights_with(&load(2)));
    assert!(!load(2).shares_weights_with(&load(3)));
}

/// A graph that runs `nodes` on 1200 floats `x`, and mixes their `result` down to 16 floats `y`.
pub(super) fn small(nodes: Vec<Node>, stored: Vec<onnx::Tensor>, random: &mut Pcg32) -> Case {
    let integers = |name: &str, values: &[i64]| onnx::Tensor {
        name: name.into(),
        dims: vec![values.len() as i64],
        data_type: onnx::INT64,
        int64_data: values.into(),
        ..Default::default()
    };
    let weights: Vec<f32> = (0..1 << 14).map(|_| random.random_range(-0.1..0.1)).collect();
    let mut graph = onnx::Graph {
        node: nodes,
        initializer: stored,
        input: vec![ValueInfo::float("x", &[1, 4, 300])],
        output: vec![ValueInfo::float("y", &[1, 16])],
        ..Default::default()
    };
    // Every float of the result counts towards `y`: it is padded, cut and mixed.
    graph.initializer.extend([
        integers("flat", &[1, -1]),
        integers("zero", &[0]),
        integers("one", &[1]),
        integers("length", &[1024]),
        floats("padding", &[1, 1024], vec![0.0; 1024]),
        floats("mixture", &[1024, 16], weights),
    ]);
    graph.node.extend([
        Node::new("Reshape", &["result", "flat"], "row", Vec::new()),
        Node::new("Concat", &["row", "padding"], "long", vec![Attribute::int("axis", 1)]),
        Node::new("Slice", &["long", "zero", "length", "one"], "cut", Vec::new()),
        Node::new("MatMul", &["cut", "mixture"], "y", Vec::new()),
    ]);

    let period = Duration::from_secs(1);
    Case {
        name: "a small graph".into(),
        onnx: encoded(graph),
        ports: Ports { inputs: &[("x", 1200)], output: ("y", 16), period },
        runs: vec![vec![(0..1200).map(|_| random.random_range(-1.0..1.0)).collect()]],
    }
}

pub(super) fn floats(name: &str, dims: &[i64], float_data: Vec<f32>) -> onnx::Tensor {
    let (name, dims) = (name.into(), dims.into());
    onnx::Tensor { name, dims, data_type: onnx::FLOAT, float_data, ..Default::default() }
}

#[test]
fn convolutions_of_any_geometry_agree() {
    let mut random = Pcg32::seed_from_u64(0);
    for _ in 0..60 {
        let mut pick = |from: &[i64]| from[random.random_range(0..from.len())];
        let (taps, stride) = (pick(&[1, 2, 5, 64, 99, 140]), pick(&[1, 1, 2, 3, 70]));
        let (dilation, pads) = (pick(&[1, 1, 2]), [pick(&[0, 3, 40]), pick(&[0, 1, 33])]);
        let outputs = pick(&[1, 2]) * stride.min(7);
        let mut values = |count| (0..count).map(|_| random.random_range(-0.3..0.3)).collect();
        let stored = vec![
            floats("kernel", &[outputs, 4, taps], values(outputs * 4 * taps)),
            floats("bias", &[outputs], values(outputs)),
        ];
        let attributes = vec![
            Attribute::ints("strides", &[stride]),
            Attribute::ints("dilations", &[dilation]),
            Attribute::ints("pads", &pads),
        ];
        let nodes = vec![Node::new("Conv", &["x", "kernel", "bias"], "result", attributes)];
        small(nodes, stored, &mut random).holds_natively();
    }
}

#[test]
fn convolutions_of_pictures_agree_with_their_sums_and_rectifiers() {
    let mut random = Pcg32::seed_from_u64(2);
    for round in 0..42 {
        let mut pick = |from: &[i64]| from[random.random_range(0..from.len())];
        let (taps, strides, dilations) = (
            [pick(&[1, 3, 7]), pick(&[1, 3])],
            [pick(&[1, 2]), pick(&[1, 2])],
            [pick(&[1, 4]), pick(&[1, 2])],
        );
        // The last rounds convolve along one axis only, which selects the Winograd kernel.
        let (taps, strides) =
            if round < 30 { (taps, strides) } else { ([[3, 1], [1, 3]][round % 2], [1, 1]) };
        let (width, pads) = (
            pick(if round < 30 { &[1, 6, 16, 24, 32, 48] } else { &[16, 24, 32, 48] }),
            [0, 1].map(|axis| taps[axis] / 2 * dilations[axis]).repeat(2),
        );
        let mut values = |count| (0..count).map(|_| random.random_range(-0.3..0.3)).collect();
        let stored = vec![
            floats("first", &[width, 1, 1, 1], values(width)),
            floats(
                "kernel",
                &[width, width, taps[0], taps[1]],
                values(width * width * taps[0] * taps[1]),
            ),
            floats("bias", &[width], values(width)),
            floats("last", &[1, width, 1, 1], values(width)),
        ];
        let geometry =
            || vec![Attribute::ints("dilations", &dilations), Attribute::ints("pads", &pads)];
        let node = vec![
            Node::new(
                "Conv",
                &["x", "first", "bias"],
                "wide",
                vec![Attribute::ints("strides", &strides)],
            ),
            Node::new("Conv", &["wide", "kernel", "bias"], "inner", geometry()),
            Node::new("Add", &["wide", "inner"], "sum", Vec::new()),
            Node::new("Relu", &["sum"], "active", Vec::new()),
            Node::new("Conv", &["active", "last"], "y", Vec::new()),
        ];
        let [height, length] = [9 / strides[0] + 1, 13 / strides[1] + 1];
        let (input, output) = (
            vec![ValueInfo::float("x", &[1, 1, 10, 14])],
            vec![ValueInfo::float("y", &[1, 1, height, length])],
        );
        let graph = onnx::Graph { node, initializer: stored, input, output, ..Default::default() };
        let ports = Ports {
            inputs: &[("x", 140)],
            output: ("y", (height * length) as usize),
            period: Duration::from_secs(1),
        };
        let runs = vec![vec![(0..140).map(|_| random.random_range(-30.0..30.0)).collect()]];
        Case { name: "a picture's graph".into(), onnx: encoded(graph), ports, runs }
            .holds_natively();
    }
}

pub(super) fn encoded(graph: onnx::Graph) -> Vec<u8> {
    let opset_import = vec![onnx::Opset { version: 17 }];
    onnx::Model { ir_version: 8, graph: Some(graph), opset_import, ..Default::default() }
        .encode_to_vec()
}

#[test]
fn auto_says_what_it_took_and_takes_onnx_runtime_for_an_unknown_operator() {
    let case = |op| {
        let nodes = vec![Node::new(op, &["x"], "result", Vec::new())];
        small(nodes, Vec::new(), &mut Pcg32::seed_from_u64(0))
    };
    let [auto, native] = [Backend::Auto, Backend::Native].map(|b| Runtime::new(b).unwrap());
    assert!(case("Tanh").on(&auto).unwrap().backend().words.starts_with("native ("));
    assert!(!case("Softplus").on(&auto).unwrap().backend().words.starts_with("native"));
    assert!(case("Softplus").on(&native).err().unwrap().to_string().contains("Softplus"));
    let fallen = case("Softplus").on(&Runtime::preferring(Backend::Native)).unwrap();
    assert!(fallen.backend().fell_back && fallen.backend().words.contains("Softplus"));
    assert!(!case("Softplus").on(&auto).unwrap().backend().fell_back);
}

/// The case's graph, with one fault.
pub(super) fn damaged(case: &Case, random: &mut Pcg32) -> onnx::Model {
    let mut model = onnx::Model::decode(&case.onnx[..]).unwrap();
    let graph = model.graph.as_mut().unwrap();
    let [a, b] = [(); 2].map(|()| random.random_range(0..graph.node.len()));
    let stored = random.random_range(0..graph.initializer.len());
    let stored = &mut graph.initializer[stored];
    let wild = [0, 1, -1, 2, 7, i64::MAX, i64::MIN][random.random_range(0..7)];
    match random.random_range(0..5) {
        0 => graph.node[a].op_type = graph.node[b].op_type.clone(),
        1 => graph.node[a.max(b)].input[0] = graph.node[a.min(b)].output[0].clone(),
        2 => drop(graph.node[a].input.pop()),
        3 => stored.int64_data.iter_mut().take(1).for_each(|value| *value = wild),
        _ => stored.dims.iter_mut().take(1).for_each(|size| *size = wild),
    }
    model
}

#[test]
fn a_damaged_graph_is_refused_or_runs_but_never_panics() {
    let (case, mut random) = (generator(&Model::shipped().unwrap()[0], 1), Pcg32::seed_from_u64(1));
    let mut refused = 0;
    for _ in 0..300 {
        let model = damaged(&case, &mut random);
        match Executor::new(Isa::available()[0], &model.encode_to_vec(), case.ports) {
            Ok(mut executor) => drop(case.play(|inputs, output| executor.run(inputs, output))),
            Err(_) => refused += 1,
        }
    }
    assert!((100..300).contains(&refused), "{refused}");
}
