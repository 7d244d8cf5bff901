"""DINOv2-small (Oquab et al. 2023) as an ONNX graph, assembled from the official weights."""

from collections.abc import Mapping

import numpy as np
from onnx import ModelProto, NodeProto, TensorProto, ValueInfoProto, helper, numpy_helper

from coloc.features.dinov2 import HEADS, PATCH, TRAINED_GRID, WIDTH

LAYERS = 12
# Processors without VNNI add pairs of products in 16 bits, which overflow with 8-bit weights.
LARGEST_WEIGHT = 63


def assemble(weights: Mapping[str, np.ndarray], quantised: bool) -> ModelProto:
    """The network from `patches` (n, 588) to its output `tokens`, of which the class token comes first.

    `rows` and `columns` are the matrices that interpolate the trained grid to the picture's.
    The last layer's `queries` and `keys` come out too, for its attention.
    """
    graph = _Graph(weights, quantised)
    embedded = graph.linear("patches", *graph.affine("embeddings.patch_embeddings.projection"), exact=True)
    class_token = weights["embeddings.cls_token"][0] + weights["embeddings.position_embeddings"][0, :1]
    tokens = graph.node(
        "Concat", class_token, graph.node("Add", embedded, graph.positions("rows", "columns")), axis=0
    )
    tokens = graph.node("Unsqueeze", tokens, np.array([0]))
    for layer in range(LAYERS):
        tokens, queries, keys = graph.block(tokens, f"encoder.layer.{layer}")
    tokens = graph.norm(tokens, weights["layernorm.weight"], weights["layernorm.bias"])
    outputs = {"tokens": tokens, "queries": queries, "keys": keys}
    graph.nodes += [helper.make_node("Identity", [value], [name]) for name, value in outputs.items()]

    def tensor(name: str, *shape: int | str) -> ValueInfoProto:
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)

    return helper.make_model(
        helper.make_graph(
            graph.nodes,
            "dinov2-small",
            [
                tensor("patches", "n", 3 * PATCH**2),
                tensor("rows", "r", TRAINED_GRID),
                tensor("columns", "c", TRAINED_GRID),
            ],
            [tensor(name, 1, "tokens", WIDTH) for name in outputs],
            graph.constants,
        ),
        opset_imports=[helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)],
        ir_version=8,
    )


class _Graph:
    def __init__(self, weights: Mapping[str, np.ndarray], quantised: bool) -> None:
        self.weights, self.quantised = weights, quantised
        self.nodes: list[NodeProto] = []
        self.constants: list[TensorProto] = []

    def positions(self, rows: str, columns: str) -> str:
        """The position embeddings, interpolated from the grid that they were trained on."""
        trained = self.weights["embeddings.position_embeddings"][0, 1:].reshape(TRAINED_GRID, -1)
        by_row = self.node("Reshape", self.node("MatMul", rows, trained), np.array([-1, TRAINED_GRID, WIDTH]))
        return self.node("Reshape", self.node("MatMul", columns, by_row), np.array([-1, WIDTH]))

    def block(self, tokens: str, name: str) -> tuple[str, str, str]:
        parts = [f"{name}.attention.attention.{part}" for part in ("query", "key", "value")]
        queries, keys, values = self.normed_linears(tokens, f"{name}.norm1", parts)
        mixed = self.node("com.microsoft.MultiHeadAttention", queries, keys, values, num_heads=HEADS)
        mixed = self.linear(mixed, *self.affine(f"{name}.attention.output.dense", f"{name}.layer_scale1"))
        tokens = self.node("Add", tokens, mixed)

        (hidden,) = self.normed_linears(tokens, f"{name}.norm2", [f"{name}.mlp.fc1"])
        hidden = self.node("com.microsoft.Gelu", hidden)
        hidden = self.linear(hidden, *self.affine(f"{name}.mlp.fc2", f"{name}.layer_scale2"))
        return self.node("Add", tokens, hidden), queries, keys

    def affine(self, name: str, layer_scale: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """A layer's (inputs, outputs) matrix and its bias, with the scale that follows it folded in."""
        matrix, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        scale = self.weights[f"{layer_scale}.lambda1"] if layer_scale else np.float32(1)
        return matrix.reshape(len(matrix), -1).T * scale, bias * scale

    def linear(self, value: str, matrix: np.ndarray, bias: np.ndarray, exact: bool = False) -> str:
        if exact or not self.quantised:
            return self.node("Add", self.node("MatMul", value, matrix), bias)
        steps = np.maximum(np.abs(matrix).max(axis=0), 1e-12) / LARGEST_WEIGHT
        integers = np.round(matrix / steps).astype(np.int8)
        return self.node("com.microsoft.DynamicQuantizeMatMul", value, integers, steps, "", bias)

    def normed_linears(self, value: str, norm: str, layers: list[str]) -> list[str]:
        """Layers that read one layer norm. They take half of its gain, so that channels quantise evenly."""
        gain, shift = self.weights[f"{norm}.weight"], self.weights[f"{norm}.bias"]
        moved = np.sqrt(np.maximum(np.abs(gain), 1e-4))
        normed = self.norm(value, gain / moved, np.zeros_like(shift))
        return [
            self.linear(normed, moved[:, None] * matrix, bias + shift @ matrix)
            for matrix, bias in map(self.affine, layers)
        ]

    def norm(self, value: str, gain: np.ndarray, shift: np.ndarray) -> str:
        return self.node("LayerNormalization", value, gain, shift, epsilon=1e-6)

    def node(self, operator: str, *inputs: str | np.ndarray, **attributes: float) -> str:
        domain, _, kind = operator.rpartition(".")
        names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        output = f"{kind}_{len(self.nodes)}"
        node = helper.make_node(kind, names, [output], domain=domain)
        node.attribute.extend(helper.make_attribute(name, value) for name, value in attributes.items())
        self.nodes.append(node)
        return output

    def constant(self, value: np.ndarray) -> str:
        name = f"constant_{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.ascontiguousarray(value), name))
        return name
