//! Checks a stored graph against size limits before anything is built from it.
//!
//! The check walks the raw protobuf bytes, as decoding them could take a hundred times their size
//! in memory.
#![forbid(unsafe_code)]

use prost::Message;
use prost::encoding::{WireType, decode_key, decode_varint};

use super::onnx;

/// The limits on the number of fields in all messages, and on the size of everything but the
/// weights.
const MOST_FIELDS: usize = 2_000_000;
const STRUCTURE_MB: usize = 32;
const MOST_VALUES: u64 = 1 << 26;
const DEEPEST: usize = 24;
/// The operators whose result's size comes from a stored list of integers.
const SHAPERS: [&str; 3] = ["ConstantOfShape", "Expand", "Tile"];

type Checked<T> = Result<T, Box<dyn std::error::Error>>;

/// The messages of onnx.proto that can hold a tensor.
#[derive(Clone, Copy)]
enum Kind {
    Model,
    Training,
    Function,
    Graph,
    Node,
    Attribute,
    Sparse,
    Tensor,
}

impl Kind {
    fn inner(self, tag: u32) -> Option<Self> {
        Some(match (self, tag) {
            (Self::Model, 7) | (Self::Training, 1 | 2) | (Self::Attribute, 6 | 11) => Self::Graph,
            (Self::Model, 20) => Self::Training,
            (Self::Model, 25) => Self::Function,
            (Self::Graph, 1) | (Self::Function, 7) => Self::Node,
            (Self::Node, 5) | (Self::Function, 11) => Self::Attribute,
            (Self::Graph, 15) | (Self::Attribute, 22 | 23) => Self::Sparse,
            (Self::Graph, 5) | (Self::Attribute, 5 | 10) | (Self::Sparse, 1 | 2) => Self::Tensor,
            _ => return None,
        })
    }
}

#[derive(Default)]
struct Count {
    fields: usize,
    weight_bytes: usize,
    has_shaper: bool,
}

pub fn check(onnx: &[u8]) -> Checked<()> {
    let mut count = Count::default();
    count.walk(onnx, Kind::Model, 0)?;
    if onnx.len() - count.weight_bytes > STRUCTURE_MB << 20 {
        return Err(format!("all but its weights is over the limit of {STRUCTURE_MB} MB").into());
    }
    let graph = if count.has_shaper { onnx::Model::decode(onnx)?.graph } else { None };
    let Some(graph) = graph else { return Ok(()) };
    let shapers = graph.node.iter().filter(|node| SHAPERS.contains(&&*node.op_type));
    let shapes: std::collections::HashSet<_> = shapers.flat_map(|node| node.input.last()).collect();
    let stored = graph.initializer.iter().filter(|tensor| shapes.contains(&tensor.name));
    stored
        .map(|shape| shape.integers().into_iter().fold(1, |all, len| times(all, len as u64)))
        .try_for_each(check_values)
}

fn times(values: u64, len: u64) -> u64 {
    values.saturating_mul(len)
}

fn check_values(values: u64) -> Checked<()> {
    if values > MOST_VALUES {
        return Err(format!("a tensor is over the limit of {MOST_VALUES} values").into());
    }
    Ok(())
}

impl Count {
    fn walk(&mut self, mut bytes: &[u8], kind: Kind, depth: usize) -> Checked<()> {
        let mut values = 1;
        while !bytes.is_empty() {
            self.fields += 1;
            if self.fields > MOST_FIELDS || depth > DEEPEST {
                return Err(format!(
                    "it is over the limit of {MOST_FIELDS} fields, {DEEPEST} deep"
                )
                .into());
            }
            let (tag, mut contents) = field(&mut bytes)?;
            match (kind, tag) {
                (Kind::Tensor, 1) | (Kind::Sparse, 3) => {
                    while !contents.is_empty() {
                        values = times(values, decode_varint(&mut contents)?);
                    }
                }
                (Kind::Tensor, 4 | 9) => self.weight_bytes += contents.len(),
                // `external_data`, and the operator that loads a compiled graph from a path.
                (Kind::Tensor, 13) => return Err("it refers to a file outside the model".into()),
                (Kind::Node, 4) if contents == b"EPContext" => {
                    return Err("it refers to a file outside the model".into());
                }
                (Kind::Node, 4) => {
                    self.has_shaper |= SHAPERS.iter().any(|op| op.as_bytes() == contents)
                }
                _ => {
                    kind.inner(tag).map_or(Ok(()), |inner| self.walk(contents, inner, depth + 1))?
                }
            }
        }
        check_values(values)
    }
}

/// Takes a field off the front of `bytes`, and returns its tag and its contents.
fn field<'a>(bytes: &mut &'a [u8]) -> Checked<(u32, &'a [u8])> {
    let (tag, wire) = decode_key(bytes)?;
    let len = match wire {
        WireType::Varint => bytes.iter().take_while(|&&byte| byte >= 0x80).count() + 1,
        WireType::ThirtyTwoBit => 4,
        WireType::SixtyFourBit => 8,
        WireType::LengthDelimited => usize::try_from(decode_varint(bytes)?)?,
        WireType::StartGroup | WireType::EndGroup => return Err("it is not ONNX".into()),
    };
    Ok((tag, bytes.split_off(..len).ok_or("it is cut short")?))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// `contents`, within fields of these tags, the outermost first.
    fn within(tags: &[u32], contents: &[u8]) -> Vec<u8> {
        tags.iter().rfold(contents.to_vec(), |inner, &tag| {
            let mut outer = Vec::new();
            prost::encoding::bytes::encode(tag, &inner, &mut outer);
            outer
        })
    }

    fn refusal(onnx: &[u8]) -> String {
        check(onnx).unwrap_err().to_string()
    }

    #[test]
    fn a_path_or_a_huge_shape_is_found_wherever_a_tensor_can_lie() {
        let huge = onnx::Tensor { dims: vec![1 << 14, 1 << 14], ..Default::default() };
        let places: [&[u32]; 5] =
            [&[7, 5], &[7, 1, 5, 5], &[7, 1, 5, 6, 5], &[7, 15, 1], &[25, 7, 5, 10]];
        for place in places {
            assert!(check(&within(place, &within(&[9], &[0; 8]))).is_ok());
            assert!(refusal(&within(place, &within(&[13, 2], b"weights.bin"))).contains("outside"));
            assert!(refusal(&within(place, &huge.encode_to_vec())).contains("a tensor is over"));
        }
    }

    #[test]
    fn a_graph_that_is_small_only_on_disk_is_refused() {
        assert!(refusal(&within(&[7], &within(&[1], &[]).repeat(MOST_FIELDS))).contains("fields"));
        assert!(
            refusal(&within(&[[7].as_slice(), &[1, 5, 6].repeat(9), &[2]].concat(), &[]))
                .contains("deep")
        );
        let shape = onnx::Tensor {
            name: "shape".into(),
            int64_data: vec![1 << 20; 2],
            ..Default::default()
        };
        let node = vec![onnx::Node::new("Expand", &["x", "shape"], "y", Vec::new())];
        let graph = onnx::Graph { node, initializer: vec![shape], ..Default::default() };
        assert!(refusal(&within(&[7], &graph.encode_to_vec())).contains("a tensor is over"));
    }

    #[test]
    fn scrambled_bytes_are_passed_or_refused() {
        let (good, mut random) = (
            include_bytes!("../../../../models/tracker/live.onnx"),
            rand_pcg::Pcg32::seed_from_u64(1),
        );
        assert!(check(good).is_ok());
        let scrambled = |_| {
            let mut bytes = good.to_vec();
            (0..3).for_each(|_| bytes[random.random_range(0..3000)] = random.random());
            check(&bytes).is_ok()
        };
        assert!((1..1999).contains(&(0..2000).map(scrambled).filter(|&passed| passed).count()));
    }
}
