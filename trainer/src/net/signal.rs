//! Tensors that can record what is done to them as ONNX.
//!
//! A network is written once, on [`Signal`]s shaped `[batch, channel, time]`. In training they are
//! plain tensors. For export, one hop is passed through with a [`Recorder`] attached, and every
//! read of past samples becomes a state input.

use tch::{Kind, Tensor};

use crate::onnx::{Attribute, Recorder};

#[derive(Clone)]
enum Origin {
    /// Independent of the recorded inputs. It is stored in the graph when a recorded node uses it.
    Constant(Option<String>),
    Recorded(Recorder, String),
}

pub struct Signal {
    pub value: Tensor,
    origin: Origin,
}

impl From<Tensor> for Signal {
    fn from(value: Tensor) -> Self {
        Self { value, origin: Origin::Constant(None) }
    }
}

impl Clone for Signal {
    fn clone(&self) -> Self {
        Self { value: self.value.shallow_clone(), origin: self.origin.clone() }
    }
}

/// Integer operands of an ONNX node, which follow its tensors.
pub(super) type Integers<'a> = &'a [&'a [i64]];

impl Signal {
    /// A learned value, stored under its name.
    pub fn weight(name: &str, value: Tensor) -> Self {
        Self { value, origin: Origin::Constant(Some(name.into())) }
    }

    pub fn input(recorder: &Recorder, name: &str, value: Tensor) -> Self {
        recorder.input(name, &value.size());
        Self { value, origin: Origin::Recorded(recorder.clone(), name.into()) }
    }

    pub fn output(&self, recorder: &Recorder, name: &str) {
        recorder.output(&self.name(recorder), name, &self.value.size());
    }

    fn name(&self, recorder: &Recorder) -> String {
        match &self.origin {
            Origin::Constant(name) => recorder.constant(name.as_deref(), &self.value),
            Origin::Recorded(_, name) => name.clone(),
        }
    }

    pub(super) fn recorder(&self) -> Option<&Recorder> {
        match &self.origin {
            Origin::Constant(_) => None,
            Origin::Recorded(recorder, _) => Some(recorder),
        }
    }

    pub(super) fn op(
        value: Tensor,
        op: &str,
        inputs: &[&Self],
        integers: Integers,
        attributes: Vec<Attribute>,
    ) -> Self {
        let Some(recorder) = inputs.iter().find_map(|input| input.recorder()) else {
            return value.into();
        };
        let mut names: Vec<String> = inputs.iter().map(|input| input.name(recorder)).collect();
        names.extend(integers.iter().map(|values| recorder.integers(values)));
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        Self {
            value,
            origin: Origin::Recorded(recorder.clone(), recorder.node(op, &names, attributes)),
        }
    }

    fn plain(value: Tensor, op: &str, inputs: &[&Self]) -> Self {
        Self::op(value, op, inputs, &[], Vec::new())
    }

    /// Constant floats, on this signal's device.
    pub fn constant(&self, values: &[f32], shape: &[i64]) -> Self {
        Tensor::from_slice(values).view(shape).to_device(self.value.device()).into()
    }

    fn scalar(value: f32) -> Self {
        Tensor::from(value).into()
    }

    pub fn len(&self, axis: usize) -> i64 {
        self.value.size()[axis]
    }

    pub fn add(&self, other: &Self) -> Self {
        Self::plain(&self.value + &other.value, "Add", &[self, other])
    }

    pub fn sub(&self, other: &Self) -> Self {
        Self::plain(&self.value - &other.value, "Sub", &[self, other])
    }

    pub fn mul(&self, other: &Self) -> Self {
        Self::plain(&self.value * &other.value, "Mul", &[self, other]).costing(1)
    }

    pub fn div(&self, other: &Self) -> Self {
        Self::plain(&self.value / &other.value, "Div", &[self, other])
    }

    pub fn matmul(&self, other: &Self) -> Self {
        let product = Self::plain(self.value.matmul(&other.value), "MatMul", &[self, other]);
        product.costing(other.len(other.value.dim() - 2))
    }

    /// Adds `macs` multiplications for each of this signal's values to the recorded cost.
    fn costing(self, macs: i64) -> Self {
        self.recorder().inspect(|recorder| recorder.count(self.value.numel() as i64 * macs));
        self
    }

    pub fn times(&self, factor: f32) -> Self {
        self.mul(&Self::scalar(factor))
    }

    pub fn plus(&self, offset: f32) -> Self {
        self.add(&Self::scalar(offset))
    }

    pub fn clip(&self, least: f32, most: f32) -> Self {
        let value = self.value.clamp(f64::from(least), f64::from(most));
        Self::plain(value, "Clip", &[self, &Self::scalar(least), &Self::scalar(most)])
    }

    pub fn sum(&self, axis: i64) -> Self {
        let value = self.value.sum_dim_intlist(axis, true, None);
        Self::op(value, "ReduceSum", &[self], &[&[axis]], Vec::new())
    }

    pub fn reshape(&self, shape: &[i64]) -> Self {
        Self::op(self.value.reshape(shape), "Reshape", &[self], &[shape], Vec::new())
    }

    pub fn permute(&self, axes: &[i64]) -> Self {
        Self::op(
            self.value.permute(axes),
            "Transpose",
            &[self],
            &[],
            vec![Attribute::ints("perm", axes)],
        )
    }

    pub fn slice(&self, axis: i64, range: std::ops::Range<i64>) -> Self {
        self.strided(axis, range, 1)
    }

    pub fn strided(&self, axis: i64, range: std::ops::Range<i64>, step: i64) -> Self {
        let value = self.value.slice(axis, range.start, range.end, step);
        Self::op(
            value,
            "Slice",
            &[self],
            &[&[range.start], &[range.end], &[axis], &[step]],
            Vec::new(),
        )
    }

    /// The two halves of the channels.
    pub fn halves(&self) -> [Self; 2] {
        let half = self.len(1) / 2;
        match self.recorder() {
            Some(_) => [self.slice(1, 0..half), self.slice(1, half..2 * half)],
            // One split has a much cheaper gradient than two slices.
            None => {
                let parts = self.value.split(half, 1);
                [0, 1].map(|n| parts[n].shallow_clone().into())
            }
        }
    }

    pub fn concat(parts: &[&Self], axis: i64) -> Self {
        let values: Vec<&Tensor> = parts.iter().map(|part| &part.value).collect();
        Self::op(
            Tensor::cat(&values, axis),
            "Concat",
            parts,
            &[],
            vec![Attribute::int("axis", axis)],
        )
    }

    /// Picks along the channels. `index` holds whole numbers.
    pub fn gather(&self, index: &Self) -> Self {
        let to_integer = vec![Attribute::int("to", 7)];
        let index = Self::op(index.value.to_kind(Kind::Int64), "Cast", &[index], &[], to_integer);
        let value = if self.len(2) == 1 {
            // With one table for all frames, a flat gather avoids expanding its gradient over them.
            let places = index.value.reshape([self.len(0), -1]);
            self.value.squeeze_dim(2).gather(1, &places, false).view_as(&index.value)
        } else {
            self.value.gather(1, &index.value, false)
        };
        Self::op(value, "GatherElements", &[self, &index], &[], vec![Attribute::int("axis", 1)])
    }

    /// Prepends the previous `steps` time steps: zeros in training, and the end of the previous hop
    /// in the exported graph.
    pub fn with_past(&self, steps: i64) -> Self {
        let shape = [self.len(0), self.len(1), steps];
        let mut past = Self::from(self.value.new_zeros(shape, (Kind::Float, self.value.device())));
        let Some(recorder) = self.recorder() else { return Self::concat(&[&past, self], 2) };
        let name = recorder.state(&shape);
        past.origin = Origin::Recorded(recorder.clone(), name.clone());
        let whole = Self::concat(&[&past, self], 2);
        whole.slice(2, self.len(2)..whole.len(2)).output(recorder, &format!("{name}.next"));
        whole
    }

    /// A non-causal convolution that sees equally far each way, with zero padding.
    pub fn centred_conv(&self, kernel: &Self, bias: &Self, dilation: i64) -> Self {
        let reach = kernel.len(2) / 2 * dilation;
        let value = self.value.conv1d(&kernel.value, Some(&bias.value), 1, reach, dilation, 1);
        let attributes =
            vec![Attribute::ints("dilations", &[dilation]), Attribute::ints("pads", &[reach; 2])];
        Self::op(value, "Conv", &[self, kernel, bias], &[], attributes)
    }

    /// A convolution that sees only the present and the past.
    pub fn causal_conv(&self, kernel: &Self, bias: Option<&Self>, dilation: i64) -> Self {
        let reach = (kernel.len(2) - 1) * dilation;
        let extended = (reach > 0).then(|| self.with_past(reach));
        let input = extended.as_ref().unwrap_or(self);
        let bias_value = bias.map(|bias| &bias.value);
        let value = if reach == 0 {
            // On a CPU this trains faster than the convolution that it equals.
            let matrix = kernel.value.squeeze_dim(2).expand([self.len(0), -1, -1], false);
            match bias_value {
                Some(bias) => bias.unsqueeze(1).baddbmm(&matrix, &self.value, 1, 1),
                None => matrix.bmm(&self.value),
            }
        } else {
            input.value.conv1d(&kernel.value, bias_value, 1, 0, dilation, 1)
        };
        let inputs: Vec<&Self> = [input, kernel].into_iter().chain(bias).collect();
        Self::op(value, "Conv", &inputs, &[], vec![Attribute::ints("dilations", &[dilation])])
            .costing(kernel.len(1) * kernel.len(2))
    }
}

macro_rules! unary {
    ($($method:ident $op:literal),*) => {
        impl Signal {
            $(pub fn $method(&self) -> Self {
                Self::plain(self.value.$method(), $op, &[self])
            })*
        }
    };
}

unary!(abs "Abs", exp "Exp", floor "Floor", log "Log", relu "Relu", sigmoid "Sigmoid", sin "Sin", sqrt "Sqrt", tanh "Tanh");
