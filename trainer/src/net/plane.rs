//! Convolutions over images, shaped `[batch, channel, frequency, time]`.

use tch::nn::{Init, Path};
use tch::{Kind, Tensor};

use super::layers::full_name;
use super::signal::Signal;
use crate::onnx::Attribute;

/// A centred 2D convolution with a bias. It computes in its input's precision.
pub struct Plane {
    name: String,
    kernel: Tensor,
    bias: Tensor,
    stride: [i64; 2],
    dilation: [i64; 2],
}

impl Plane {
    /// `gain` is the initial ratio of the output's level to the input's.
    pub fn new(path: &Path, name: &str, [from, to]: [i64; 2], taps: [i64; 2], gain: f64) -> Self {
        let init =
            Init::Randn { mean: 0.0, stdev: gain / ((from * taps[0] * taps[1]) as f64).sqrt() };
        Self {
            name: full_name(path, name),
            kernel: (path / name).var("kernel", &[to, from, taps[0], taps[1]], init),
            bias: (path / name).zeros("bias", &[to]),
            stride: [1, 1],
            dilation: [1, 1],
        }
    }

    pub fn strided(self, stride: [i64; 2]) -> Self {
        Self { stride, ..self }
    }

    pub fn dilated(self, dilation: [i64; 2]) -> Self {
        Self { dilation, ..self }
    }

    pub fn forward(&self, x: &Signal) -> Signal {
        let [kernel, bias] =
            [("kernel", &self.kernel), ("bias", &self.bias)].map(|(part, value)| {
                Signal::weight(&format!("{}.{part}", self.name), value.to_kind(x.value.kind()))
            });
        let Self { stride, dilation, .. } = *self;
        let pads = [0, 1].map(|axis| (kernel.len(2 + axis) - 1) / 2 * dilation[axis]);
        let value = x.value.conv2d(&kernel.value, Some(&bias.value), stride, pads, dilation, 1);
        let attributes = vec![
            Attribute::ints("strides", &stride),
            Attribute::ints("dilations", &dilation),
            Attribute::ints("pads", &pads.repeat(2)),
        ];
        Signal::op(value, "Conv", &[x, &kernel, &bias], &[], attributes)
    }
}

impl Signal {
    /// In training, converts the image to `kind` and to the layout in which the device convolves
    /// fastest. It does nothing while a graph is being recorded.
    pub fn packed(&self, kind: Kind) -> Self {
        if self.recorder().is_some() {
            return self.clone();
        }
        // With channels last, cuDNN chooses very slow kernels for wide dilations in bfloat16.
        if self.value.device().is_cuda() {
            return self.value.to_kind(kind).contiguous().into();
        }
        self.value.to_kind(kind).permute([0, 2, 3, 1]).contiguous().permute([0, 3, 1, 2]).into()
    }

    /// Nearest-neighbour upsampling. A transposed convolution would leave a chequered pattern,
    /// which is heard as a buzz.
    pub fn enlarged(&self, factors: [i64; 2]) -> Self {
        let size = [self.len(2) * factors[0], self.len(3) * factors[1]];
        let scales = self.constant(&[1.0, 1.0, factors[0] as f32, factors[1] as f32], &[4]);
        let value = self.value.upsample_nearest2d(size, None, None);
        Self::op(value, "Resize", &[self, &self.constant(&[], &[0]), &scales], &[], Vec::new())
    }
}
