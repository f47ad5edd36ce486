//! Transcendental functions of vectors, to a few parts in ten million.

use std::f32::consts::{self, FRAC_1_PI, FRAC_1_SQRT_2, LOG2_E};

use fearless_simd::prelude::*;

/// Adding this rounds to a whole number, and leaves it in the lowest bits.
const ROUNDER: f32 = 12_582_912.0;
/// `LN_2` and `PI` are each split into `[high, low]` parts that sum to the constant. The high part
/// has few bits, so that its integer multiples are exact even without a fused multiply-add.
const LN_2: [f32; 2] = [0.693_359_4, -2.121_944_4e-4];
const PI: [f32; 2] = [3.140_625, 9.676_536e-4];

/// The coefficients start at the highest power.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(simd: S, x: S::f32s, coefficients: [f32; N]) -> S::f32s {
    let mut sum = S::f32s::splat(simd, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// Clamps `x` to ±`limit`. With the operands in this order, x86 propagates NaN.
#[inline(always)]
fn within<S: Simd>(simd: S, x: S::f32s, limit: f32) -> S::f32s {
    S::f32s::splat(simd, limit).min(S::f32s::splat(simd, -limit).max(x))
}

/// e to the power `x`, with `x` clamped to ±`limit`. `limit` may be 87 at most.
#[inline(always)]
pub fn exp<S: Simd>(simd: S, x: S::f32s, limit: f32) -> S::f32s {
    let x = within(simd, x, limit);
    let biased = x.mul_add(LOG2_E, ROUNDER + 127.0);
    let whole = biased - (ROUNDER + 127.0);
    let rest = whole.mul_add(-LN_2[1], whole.mul_add(-LN_2[0], x));
    let series = [1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    polynomial(simd, rest, series) * S::f32s::from_bits(biased.to_bits() << 23)
}

#[inline(always)]
pub fn sigmoid<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    S::f32s::splat(simd, 1.0) / (exp(simd, -x, 80.0) + 1.0)
}

#[inline(always)]
pub fn tanh<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    let power = exp(simd, x + x, 30.0);
    (power - 1.0) / (power + 1.0)
}

#[inline(always)]
pub fn gate<S: Simd>(simd: S, signal: S::f32s, opening: S::f32s) -> S::f32s {
    let power = exp2(simd, within(simd, signal, 15.0), 2.0 * LOG2_E);
    let shutting = exp2(simd, within(simd, opening, 40.0), -LOG2_E);
    (power - 1.0) / (power + 1.0).mul_add(shutting, power + 1.0)
}

/// 2 to the power `x * factor`, which must lie within ±126. It is quicker than [`exp`], but its
/// relative error grows with the power, so it suits only functions that saturate.
#[inline(always)]
fn exp2<S: Simd>(simd: S, x: S::f32s, factor: f32) -> S::f32s {
    let biased = x.mul_add(factor, ROUNDER + 127.0);
    let rest = x.mul_add(factor, S::f32s::splat(simd, ROUNDER + 127.0) - biased);
    let series = [1.326_472_7e-3, 9.671_513e-3, 5.550_733_7e-2, 0.240_222_42, consts::LN_2, 1.0];
    polynomial(simd, rest, series) * S::f32s::from_bits(biased.to_bits() << 23)
}

/// The natural logarithm, if every lane is a positive, normal number.
#[inline(always)]
pub fn log<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    // Split `x` into a power of two and a factor between the roots of a half and of two.
    let shifted = x.to_bits() + (1f32.to_bits() - FRAC_1_SQRT_2.to_bits());
    let power = S::f32s::from_bits((shifted >> 23) + ROUNDER.to_bits()) - (ROUNDER + 127.0);
    let factor = S::f32s::from_bits((shifted & 0x7f_ffff) + FRAC_1_SQRT_2.to_bits());
    let ratio = (factor - 1.0) / (factor + 1.0);
    let series = [2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0];
    let rest = ratio.mul_add(polynomial(simd, ratio * ratio, series), power * LN_2[1]);
    power.mul_add(LN_2[0], rest)
}

#[inline(always)]
pub fn sin<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    let biased = x.mul_add(FRAC_1_PI, ROUNDER);
    let half_turns = biased - ROUNDER;
    let rest = half_turns.mul_add(-PI[1], half_turns.mul_add(-PI[0], x));
    let series =
        [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];
    let sine = rest * polynomial(simd, rest * rest, series);
    S::f32s::from_bits(sine.to_bits() ^ (biased.to_bits() << 31))
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::backend::native::isa::Isa;

    fn all<S: Simd>(simd: S, x: f32) -> [f32; 7] {
        let (v, angle) = (S::f32s::splat(simd, x), S::f32s::splat(simd, 16.0 * x));
        [
            exp(simd, v, 87.0),
            sigmoid(simd, v),
            tanh(simd, v),
            gate(simd, v, -v),
            gate(simd, v, v),
            sin(simd, angle),
            log(simd, exp(simd, v, 87.0)),
        ]
        .map(|vector| vector.as_slice()[0])
    }

    #[test]
    fn every_function_is_within_a_millionth() {
        for level in Isa::available().iter().filter_map(|isa| isa.level) {
            for x in (-8000..8000i16).map(|n| f32::from(n) / 100.0) {
                let got = dispatch!(level, simd => all(simd, x));
                let x = f64::from(x);
                let opening = 1.0 / (1.0 + (-x).exp());
                let exact = [
                    x.exp(),
                    opening,
                    x.tanh(),
                    x.tanh() * (1.0 - opening),
                    x.tanh() * opening,
                    (16.0 * x).sin(),
                    x,
                ];
                for (got, exact) in got.into_iter().map(f64::from).zip(exact) {
                    assert!(
                        (got - exact).abs() < 1e-6 * exact.abs().max(1.0),
                        "{x}: {got} for {exact}"
                    );
                }
            }
        }
    }
}
