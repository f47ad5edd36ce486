//! The same kernels in plain scalar code, with the standard library's functions.

use super::{copy, plane};
use crate::backend::native::isa::Isa;
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{Function, Kernel, Rows, Step, tiles};

pub fn run(step: &Step, isa: Isa, memory: &Memory, out: &mut [f32]) {
    let get = |rows: &Rows, row: usize, at: usize| {
        memory.read(rows.buffer)[rows.starts[row] as usize + if rows.repeats { 0 } else { at }]
    };
    let mut fill = |value: &dyn Fn(usize, usize) -> f32| {
        for (row, out) in out.chunks_mut(step.stride()).take(step.rows).enumerate() {
            out[..step.width].iter_mut().enumerate().for_each(|(at, out)| *out = value(row, at));
        }
    };
    match &step.kernel {
        Kernel::Copy(moves) => copy::run(moves, memory, out),
        Kernel::Gather(gather) => copy::gather(gather, memory, out),
        Kernel::Plane(plane) => plane::reference(plane, isa.lanes(), memory, out),
        Kernel::Map(function, operands) => fill(&|row, at| {
            apply(*function, [0, 1, 2].map(|n| operands.get(n).map_or(0.0, |x| get(x, row, at))))
        }),
        Kernel::Product { left, right, second, addends } => fill(&|row, at| {
            let (first, height) = tiles(step.rows, isa.tile_rows())
                .find(|(first, height)| row < first + height)
                .expect("the tiles cover every row");
            let product = |left: &Rows, right: &Rows| {
                let start = first * right.starts.len() + row - first;
                let term = |k: usize| get(left, 0, start + k * height) * get(right, k, at);
                (0..right.starts.len()).map(term).sum::<f32>()
            };
            let second = second.iter().map(|both| product(&both[0], &both[1]));
            product(left, right)
                + second.chain(addends.iter().map(|it| get(it, row, at))).sum::<f32>()
        }),
        Kernel::PairMax(rows) => {
            fill(&|row, at| get(rows, row, 2 * at).max(get(rows, row, 2 * at + 1)));
        }
        Kernel::LookUp(table, len, indices) => {
            let [table, indices] =
                [table, indices].map(|x| &memory.read(x.buffer)[x.starts[0] as usize..]);
            let (table, len) = (&table[..*len], *len as f32);
            for (out, &index) in out[..step.width].iter_mut().zip(indices) {
                let index = if index <= -1.0 { index.ceil() + len } else { index };
                *out = table[(index as u32 as usize).min(table.len() - 1)];
            }
        }
        Kernel::Spectral(..) | Kernel::Sines(..) => {
            unreachable!("the reference computes them directly")
        }
    }
}

fn apply(function: Function, [a, b, c]: [f32; 3]) -> f32 {
    let sigmoid = |x: f32| 1.0 / (1.0 + (-x).exp());
    match function {
        Function::Abs => a.abs(),
        Function::Exp => a.exp(),
        Function::Floor => a.floor(),
        Function::Log => a.ln(),
        Function::Relu => a.max(0.0),
        Function::Sigmoid => sigmoid(a),
        Function::Sin => a.sin(),
        Function::Sqrt => a.sqrt(),
        Function::Tanh => a.tanh(),
        Function::Add => a + b,
        Function::Sub => a - b,
        Function::Mul => a * b,
        Function::Div => a / b,
        Function::Gate => a.tanh() * sigmoid(b),
        Function::Clip => a.max(b).min(c),
        Function::MulAdd => a * b + c,
        Function::ReluMulAdd => a.max(0.0) * b + c,
        Function::SinMulAdd => (a * b + c).sin(),
    }
}
