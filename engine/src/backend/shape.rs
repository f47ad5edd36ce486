//! ONNX's rules for the shapes of tensors.

use super::Failure;

/// The number of values in a tensor.
pub fn size(shape: &[usize]) -> usize {
    shape.iter().copied().fold(1, usize::saturating_mul)
}

pub fn unsigned(dims: &[i64]) -> Result<Vec<usize>, Failure> {
    dims.iter().map(|&n| usize::try_from(n).map_err(|_| "a size is negative".into())).collect()
}

/// The shape that `Reshape` makes of `old`. In `dims`, 0 keeps the old size and -1 is inferred.
pub fn new_shape(old: &[usize], dims: &[i64]) -> Result<Vec<usize>, Failure> {
    let len = |(axis, &len): (usize, &i64)| match len {
        0 => old.get(axis).map_or(0, |&len| len as i64),
        -1 => 1,
        len => len,
    };
    let mut new = unsigned(&dims.iter().enumerate().map(len).collect::<Vec<_>>())?;
    if let Some(open) = dims.iter().position(|&len| len == -1) {
        new[open] = size(old) / size(&new).max(1);
    }
    if size(&new) == size(old) {
        Ok(new)
    } else {
        Err(format!("the shape {old:?} cannot become {new:?}").into())
    }
}

/// The shape to which both are broadcast.
pub fn common_shape(a: &[usize], b: &[usize]) -> Result<Vec<usize>, Failure> {
    let size = |shape: &[usize], back: usize| shape.iter().rev().nth(back).copied().unwrap_or(1);
    let both = |back| match (size(a, back), size(b, back)) {
        (1, n) | (n, 1) => Ok(n),
        (m, n) if m == n => Ok(n),
        _ => Err(format!("the shapes {a:?} and {b:?} do not match").into()),
    };
    (0..a.len().max(b.len())).rev().map(both).collect()
}
