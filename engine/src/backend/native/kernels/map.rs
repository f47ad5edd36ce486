//! Functions that are applied float by float.

use fearless_simd::prelude::*;

use super::math;
use super::row::{Row, store};
use crate::backend::native::memory::Memory;
use crate::backend::native::program::{Function, Rows, Step};

#[inline(always)]
pub fn run<S: Simd>(
    simd: S,
    step: &Step,
    function: Function,
    operands: &[Rows],
    memory: &Memory,
    out: &mut [f32],
) {
    macro_rules! each {
        ($($name:ident $index:literal),+ => $value:expr) => {{
            $(let $name = memory.read(operands[$index].buffer);)+
            for (row, out) in out.chunks_exact_mut(step.stride()).take(step.rows).enumerate() {
                $(let $name = Row::new(&operands[$index], $name, row);)+
                let mut at = 0;
                // Two vectors at once hide the latency of a long function.
                let (lanes, is_plain) = (S::f32s::LEN, true $(&& !operands[$index].repeats)+);
                while is_plain && at + lanes < step.width {
                    $(let $name = $name.pair(simd, at);)+
                    let first = { $(let $name = $name[0];)+ $value };
                    let second = { $(let $name = $name[1];)+ $value };
                    let out = &mut out[at..at + 2 * lanes];
                    store::<S>(first, out, 0);
                    store::<S>(second, out, lanes);
                    at += 2 * lanes;
                }
                while at < step.width {
                    $(let $name = $name.vector(simd, at);)+
                    store::<S>($value, out, at);
                    at += S::f32s::LEN;
                }
            }
        }};
    }
    let zero = S::f32s::splat(simd, 0.0);
    match function {
        Function::Abs => each!(a 0 => a.abs()),
        Function::Exp => each!(a 0 => math::exp(simd, a, 87.0)),
        Function::Floor => each!(a 0 => a.floor()),
        Function::Log => each!(a 0 => {
            let is_usual = |x: &f32| (f32::MIN_POSITIVE..=f32::MAX).contains(x);
            let mut logs = math::log(simd, a);
            if !a.as_slice().iter().fold(true, |all, x| all & is_usual(x)) {
                let lanes = logs.as_mut_slice().iter_mut().zip(a.as_slice());
                lanes.filter(|lane| !is_usual(lane.1)).for_each(|(log, x)| *log = x.ln());
            }
            logs
        }),
        Function::Relu => each!(a 0 => zero.max(a)),
        Function::Sigmoid => each!(a 0 => math::sigmoid(simd, a)),
        Function::Sin => each!(a 0 => math::sin(simd, a)),
        Function::Sqrt => each!(a 0 => a.sqrt()),
        Function::Tanh => each!(a 0 => math::tanh(simd, a)),
        Function::Add => each!(a 0, b 1 => a + b),
        Function::Sub => each!(a 0, b 1 => a - b),
        Function::Mul => each!(a 0, b 1 => a * b),
        Function::Div => each!(a 0, b 1 => a / b),
        Function::Gate => each!(a 0, b 1 => math::gate(simd, a, b)),
        Function::Clip => each!(a 0, b 1, c 2 => c.min(b.max(a))),
        Function::MulAdd => each!(a 0, b 1, c 2 => a.mul_add(b, c)),
        Function::ReluMulAdd => each!(a 0, b 1, c 2 => zero.max(a).mul_add(b, c)),
        Function::SinMulAdd => each!(a 0, b 1, c 2 => math::sin(simd, a.mul_add(b, c))),
    }
}
