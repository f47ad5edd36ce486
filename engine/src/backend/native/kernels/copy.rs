//! Moves floats into rows.

use crate::backend::native::memory::{LINE, Memory};
use crate::backend::native::program::{Moves, SHORT};

#[inline(always)]
pub fn run(moves: &[Moves], memory: &Memory, out: &mut [f32]) {
    #[inline(always)]
    fn runs<const LEN: usize>(runs: &[[u32; 2]], source: &[f32], out: &mut [f32]) {
        for run in runs {
            let (from, to) = (run[0] as usize, run[1] as usize);
            out[to..to + LEN].copy_from_slice(&source[from..from + LEN]);
        }
    }
    for moves in moves {
        let source = memory.read(moves.from);
        runs::<1>(&moves.singles, source, out);
        runs::<SHORT>(&moves.shorts, source, out);
        runs::<LINE>(&moves.lines, source, out);
    }
}
