//! Merges a product into the one that it is added to, so that its result is never stored.

use std::collections::HashMap;

use crate::backend::native::memory::Buffer;
use crate::backend::native::program::{Kernel, Rows, Step};

/// `output` is the buffer that is read after the last step.
pub fn products(steps: Vec<Step>, output: Buffer) -> Vec<Step> {
    let mut reads = HashMap::from([(output, 2)]);
    for buffer in steps.iter().flat_map(|step| step.kernel.reads()) {
        *reads.entry(buffer).or_default() += 1;
    }
    let mut merged: Vec<Option<Step>> = Vec::new();
    // The position in `merged` of each plain product whose result is read only once.
    let mut plain: HashMap<Buffer, usize> = HashMap::new();
    for mut step in steps {
        let (shape, stride) = ((step.rows, step.width), step.stride());
        if let Kernel::Product { second, addends, .. } = &mut step.kernel {
            let whole = |(n, addend): (usize, &Rows)| {
                let at = *plain.get(&addend.buffer)?;
                let fits = merged[at].as_ref().is_some_and(|it| (it.rows, it.width) == shape);
                let in_order =
                    (0..).zip(&addend.starts).all(|(row, &at)| at as usize == row * stride);
                (fits && in_order && !addend.repeats).then_some((n, at))
            };
            if let Some((n, at)) = addends.iter().enumerate().find_map(whole)
                && let Some(Step { kernel: Kernel::Product { left, right, .. }, .. }) =
                    merged[at].take()
            {
                addends.remove(n);
                *second = Some([left, right].into());
            } else if addends.is_empty() && reads.get(&step.result) == Some(&1) {
                plain.insert(step.result, merged.len());
            }
        }
        merged.push(Some(step));
    }
    merged.into_iter().flatten().collect()
}
