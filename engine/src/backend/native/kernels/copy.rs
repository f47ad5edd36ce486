//! Moves floats into rows.

use crate::backend::native::memory::{LINE, Memory};
use crate::backend::native::program::{Gather, Moves, SHORT};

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

pub fn gather(gather: &Gather, memory: &Memory, out: &mut [f32]) {
    fn walk(axes: &[(usize, [usize; 2])], from: &[f32], to: &mut [f32]) {
        match *axes {
            [] => to[0] = from[0],
            [(len, [1, 1])] => to[..len].copy_from_slice(&from[..len]),
            [(len, [read, written])] => (0..len).for_each(|n| to[n * written] = from[n * read]),
            [(len, [read, written]), ..] => {
                (0..len).for_each(|n| walk(&axes[1..], &from[n * read..], &mut to[n * written..]))
            }
        }
    }
    walk(&gather.axes, &memory.read(gather.from)[gather.starts[0]..], &mut out[gather.starts[1]..]);
}
