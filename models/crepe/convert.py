"""Write CREPE tiny, from the torchcrepe package's weights, as an ONNX graph.

Run through `cargo xtask crepe`. The graph maps `frame`, 1024 samples at 16 kHz
with zero mean and unit deviation, to `activation`, 360 pitch bins. The trainer
reads the weights from it by name.
"""

import sys
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import onnx
import torch
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

BATCH_NORM_EPSILON = 1e-3


def load_weights() -> dict[str, NDArray[np.float32]]:
    path = distribution("torchcrepe").locate_file("torchcrepe/assets/tiny.pth")
    state = torch.load(str(path), map_location="cpu", weights_only=True)
    return {name: tensor.numpy() for name, tensor in state.items()}


def build(weights: dict[str, NDArray[np.float32]]) -> onnx.ModelProto:
    nodes: list[onnx.NodeProto] = []
    constants: list[onnx.TensorProto] = []

    def constant(name: str, value: NDArray[np.generic]) -> str:
        constants.append(numpy_helper.from_array(value, name))
        return name

    def node(op: str, *inputs: str, **attributes: list[int]) -> str:
        name = f"n{len(nodes)}"
        nodes.append(helper.make_node(op, inputs, [name]))
        nodes[-1].attribute.extend(helper.make_attribute(*a) for a in attributes.items())
        return name

    # Time runs along the width of a one-row image: ONNX Runtime keeps its
    # fastest kernels for two-dimensional convolutions.
    x = node("Reshape", "frame", constant("image", np.array([1, 1, 1, 1024], np.int64)))
    for layer in range(1, 7):
        conv, norm = f"conv{layer}", f"conv{layer}_BN"
        kernel = constant(f"{conv}.weight", weights[f"{conv}.weight"].transpose(0, 1, 3, 2))
        stride, pads = (4, [0, 254, 0, 254]) if layer == 1 else (1, [0, 31, 0, 32])
        bias = constant(f"{conv}.bias", weights[f"{conv}.bias"])
        x = node("Relu", node("Conv", x, kernel, bias, strides=[1, stride], pads=pads))
        deviation = np.sqrt(weights[f"{norm}.running_var"] + BATCH_NORM_EPSILON)
        scale = weights[f"{norm}.weight"] / deviation
        shift = weights[f"{norm}.bias"] - weights[f"{norm}.running_mean"] * scale
        x = node("Mul", x, constant(f"{conv}.scale", scale.reshape(1, -1, 1, 1)))
        x = node("Add", x, constant(f"{conv}.shift", shift.reshape(1, -1, 1, 1)))
        x = node("MaxPool", x, kernel_shape=[1, 2], strides=[1, 2])
    x = node("Transpose", x, perm=[0, 3, 2, 1])
    x = node("Reshape", x, constant("row", np.array([1, 256], np.int64)))
    x = node("MatMul", x, constant("classifier.weight", weights["classifier.weight"].T))
    x = node("Add", x, constant("classifier.bias", weights["classifier.bias"]))
    nodes.append(helper.make_node("Sigmoid", [x], ["activation"]))

    graph = helper.make_graph(
        nodes,
        "crepe-tiny",
        [helper.make_tensor_value_info("frame", TensorProto.FLOAT, [1, 1024])],
        [helper.make_tensor_value_info("activation", TensorProto.FLOAT, [1, 360])],
        constants,
    )
    return helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])


def main() -> None:
    model = build(load_weights())
    onnx.checker.check_model(model, full_check=True)
    Path(sys.argv[1]).write_bytes(model.SerializeToString())


if __name__ == "__main__":
    main()
