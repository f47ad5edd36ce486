//! Holds batches to the original graph, run by run on the CPU, and counts their calls.

use prost::Message;
use rand::SeedableRng;
use rand_pcg::Pcg32;

use super::BatchedStream;
use super::rewrite::rewrite;
use crate::backend::gpu::Gpu;
use crate::backend::tests::{
    Case, GPU_TOLERANCE, damaged, distance, encoded, floats, generator, shipped, small,
};
use crate::backend::{Graph, Ports, Runtime, calls_during, library};
use crate::files::model::Model;
use crate::files::model::onnx::{self, Node, ValueInfo};

/// A batch may add up in another order.
const CPU_TOLERANCE: f32 = 1e-4;

fn stream(case: &Case, gpu: Option<Gpu>, plans_ahead: bool) -> BatchedStream {
    BatchedStream::new(&library::load().unwrap(), gpu, &case.onnx, case.ports, plans_ahead).unwrap()
}

fn ports_of(run: &[Vec<f32>]) -> Vec<&[f32]> {
    run.iter().map(Vec::as_slice).collect()
}

fn play(stream: &mut BatchedStream, case: &Case, runs: &[Vec<Vec<f32>>]) -> Vec<f32> {
    let mut all = vec![f32::NAN; runs.len() * case.ports.output.1];
    for (run, output) in runs.iter().zip(all.chunks_mut(case.ports.output.1)) {
        stream.run(&ports_of(run), output).unwrap();
    }
    all
}

/// Plays three streams, each from another of the case's runs to its end. In each round, every
/// stream that has any runs left makes `stride` of them. Returns the number of calls.
fn holds_in_rounds(case: &Case, gpu: Option<Gpu>, stride: usize) -> usize {
    let first = stream(case, gpu, stride > 1);
    let (mut streams, mut got) = ([(); 3].map(|()| first.beside()), [const { Vec::new() }; 3]);
    let ((), calls) = calls_during(|| {
        for round in 0..case.runs.len().div_ceil(stride) {
            let runs = |n: usize| case.runs[n..].chunks(stride).nth(round).unwrap_or(&[]);
            for (n, stream) in streams.iter_mut().enumerate() {
                runs(n).iter().for_each(|run| stream.plan(&ports_of(run)));
            }
            BatchedStream::catch_up(&mut streams.each_mut()).unwrap();
            (0..3).for_each(|n| got[n].extend(play(&mut streams[n], case, runs(n))));
        }
    });
    for (n, got) in got.iter().enumerate() {
        let own = Case { runs: case.runs[n..].into(), ..case.clone() };
        let error = distance(got, &own.on_the_cpu());
        eprintln!("{} on {gpu:?}, {stride} in a row: {error}", case.name);
        assert!(error < if gpu.is_some() { GPU_TOLERANCE } else { CPU_TOLERANCE }, "{}", case.name);
    }
    calls
}

fn violin(hops: u8) -> Case {
    generator(&Model::find("violin".as_ref()).unwrap(), hops)
}

#[test]
fn every_shipped_graph_can_be_batched_and_every_generator_unrolled() {
    for case in shipped(0) {
        let layout = rewrite(&case.onnx, case.ports, true).unwrap().1;
        assert!(layout.most_in_a_row >= 125, "{}: {}", case.name, layout.most_in_a_row);
    }
}

#[test]
fn voices_share_a_call_for_each_hop() {
    assert_eq!(holds_in_rounds(&violin(20), None, 1), 20);
}

#[test]
fn hops_share_a_call_and_their_state_goes_on_into_the_next() {
    // Some delay lines are longer than the first stride. The second is more than a call can take.
    assert_eq!(holds_in_rounds(&violin(40), None, 7), 6);
    assert_eq!(holds_in_rounds(&violin(100), None, 100), 2);
}

#[test]
#[ignore = "needs a WebGPU adapter; `cargo xtask test` runs it on SwiftShader"]
fn batches_on_the_gpu_agree_with_the_cpu() {
    let gpu = Some(Gpu::find().unwrap());
    assert_eq!(holds_in_rounds(&violin(3), gpu, 1), 3);
    assert_eq!(holds_in_rounds(&violin(6), gpu, 4), 2);
    for tracker in &shipped(0)[..3] {
        assert_eq!(holds_in_rounds(tracker, gpu, 3), 1);
    }
}

#[test]
fn a_wrong_plan_changes_no_result() {
    let case = violin(12);
    let (mut stream, expected) = (stream(&case, None, true), case.on_the_cpu());
    for planned in [&[0, 1, 2, 3, 9, 10][..], &[0, 1, 3, 4], &[5, 0, 1], &[0, 1, 2]] {
        planned.iter().for_each(|&n| stream.plan(&ports_of(&case.runs[n])));
        assert!(distance(&play(&mut stream, &case, &case.runs), &expected) < CPU_TOLERANCE);
        stream.reset();
    }
}

#[test]
fn after_a_reset_the_rest_of_the_plan_takes_one_call() {
    let case = violin(12);
    let (mut stream, rest) = (stream(&case, None, true), &case.runs[5..]);
    case.runs.iter().for_each(|run| stream.plan(&ports_of(run)));
    play(&mut stream, &case, &case.runs[..5]);
    stream.reset();
    let (got, calls) = calls_during(|| play(&mut stream, &case, rest));
    let expected = Case { runs: rest.into(), ..case.clone() }.on_the_cpu();
    assert!(calls == 1 && distance(&got, &expected) < CPU_TOLERANCE);
}

#[test]
fn a_hop_that_is_restarted_leaves_the_state_alone() {
    let case = violin(4);
    let mut stream = stream(&case, None, false);
    let got = case.play(|inputs, output| {
        for (inputs, share) in [(&*ports_of(&case.runs[2]), 0.5), (inputs, 0.0), (inputs, 0.2)] {
            stream.prepare(inputs, share);
            BatchedStream::catch_up(&mut [&mut stream]).unwrap();
        }
        assert_eq!(calls_during(|| stream.run(inputs, output).unwrap()).1, 0);
    });
    assert!(distance(&got, &case.on_the_cpu()) < CPU_TOLERANCE);
}

#[test]
fn a_graph_with_no_state_may_pass_over_planned_runs() {
    for case in &shipped(0)[..3] {
        let (mut stream, expected) = (stream(case, None, true), case.on_the_cpu());
        let middle = expected.chunks(case.ports.output.1).nth(1).unwrap();
        for _ in 0..2 {
            [0, 1, 0].iter().for_each(|&n| stream.plan(&ports_of(&case.runs[n])));
            let (got, calls) = calls_during(|| play(&mut stream, case, &case.runs[1..2]));
            assert!(calls == 1 && distance(&got, middle) < CPU_TOLERANCE, "{}", case.name);
        }
    }
}

#[test]
fn a_graph_that_feeds_back_is_batched_only_across_streams() {
    let [input, output] = [["x", "last"], ["y", "next"]]
        .map(|names| names.map(|name| ValueInfo::float(name, &[1, 2])).into());
    let node = vec![
        Node::new("Mul", &["last", "decay"], "rest", Vec::new()),
        Node::new("Add", &["x", "rest"], "y", Vec::new()),
        Node::new("Tanh", &["y"], "next", Vec::new()),
    ];
    let initializer = vec![floats("decay", &[2], vec![0.9, -0.5])];
    let case = Case {
        name: "a recurrence".into(),
        onnx: encoded(onnx::Graph { node, initializer, input, output, ..Default::default() }),
        ports: Ports { inputs: &[("x", 2)], output: ("y", 2), period: Default::default() },
        runs: (1..7u8).map(|n| vec![vec![f32::from(n).sin(), 0.3]]).collect(),
    };
    assert_eq!(holds_in_rounds(&case, None, 3), 6);
}

#[test]
fn a_graph_that_cannot_be_rewritten_makes_a_call_for_each_run_and_says_why() {
    let nodes = vec![Node::new("Softplus", &["x"], "result", Vec::new())];
    let case = small(nodes, Vec::new(), &mut Pcg32::seed_from_u64(0));
    let mut graph: Graph = case.on(&Runtime::mock_gpu().planning_ahead()).unwrap();
    assert!(!graph.plans_ahead());
    assert!(graph.backend().words.contains("not in batches: its Softplus"));
    assert_eq!(case.play(|inputs, output| graph.run(inputs, output).unwrap()), case.on_the_cpu());
}

#[test]
fn a_damaged_graph_is_refused_or_rewritten_but_never_panics() {
    let (case, mut random) = (violin(0), Pcg32::seed_from_u64(4));
    let mut is_refused = |n: &usize| {
        rewrite(&damaged(&case, &mut random).encode_to_vec(), case.ports, n.is_multiple_of(2))
            .is_err()
    };
    let refused = (0..300).filter(|n| is_refused(n)).count();
    assert!((50..300).contains(&refused), "{refused}");
}
