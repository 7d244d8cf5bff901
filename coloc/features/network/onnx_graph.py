"""The layers as an ONNX graph."""

from collections.abc import Sequence

import numpy as np
from onnx import NodeProto, TensorProto, ValueInfoProto, helper, numpy_helper

from coloc.features.network.parameters import HEAD_WIDTH, HEADS, NORM_EPSILON, WIDTH, Affine, Layer

# Processors without VNNI add pairs of products in 16 bits, which overflow with 8-bit weights.
LARGEST_WEIGHT = 63


def graph_of(layers: Sequence[Layer], quantised: bool) -> bytes:
    """It takes and gives what an `Engine` does."""
    graph, tokens = _Graph(quantised), "tokens"
    for layer in layers:
        tokens, logits = graph.layer(tokens, layer)
    return graph.finished(tokens, graph.node("Gather", logits, np.array(0), axis=1))


def _floats(name: str, *shape: int | str) -> ValueInfoProto:
    return helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)


class _Graph:
    def __init__(self, quantised: bool) -> None:
        self.quantised = quantised
        self.nodes: list[NodeProto] = []
        self.constants: list[TensorProto] = []

    def finished(self, tokens: str, logits: str) -> bytes:
        inputs = [_floats("tokens", "n", WIDTH), _floats("log_sizes", "n")]
        outputs = [_floats(tokens, "n", WIDTH), _floats(logits, HEADS, "n")]
        return helper.make_model(
            helper.make_graph(self.nodes, "dinov2-small", inputs, outputs, self.constants),
            opset_imports=[helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)],
            ir_version=8,
        ).SerializeToString()

    def layer(self, tokens: str, layer: Layer) -> tuple[str, str]:
        """The next tokens, and the (heads, n, n) logits of their attention."""
        together = self.linear(self.norm(tokens, layer.attention_gain), layer.queries_keys_values)
        mixed, logits = self.attention(together)
        tokens = self.node("Add", tokens, self.linear(mixed, layer.mixing))

        hidden = self.linear(self.norm(tokens, layer.perceptron_gain), layer.widening)
        hidden = self.node("com.microsoft.Gelu", hidden)
        return self.node("Add", tokens, self.linear(hidden, layer.narrowing)), logits

    def attention(self, together: str) -> tuple[str, str]:
        together = self.node("Reshape", together, np.array([-1, 3, HEADS, HEAD_WIDTH]))
        together = self.node("Transpose", together, perm=[1, 2, 0, 3])
        queries, keys, values = (self.node("Gather", together, np.array(part)) for part in range(3))
        logits = self.node("MatMul", queries, self.node("Transpose", keys, perm=[0, 2, 1]))
        logits = self.node("Add", logits, "log_sizes")
        mixed = self.node("MatMul", self.node("Softmax", logits), values)
        return self.node(
            "Reshape", self.node("Transpose", mixed, perm=[1, 0, 2]), np.array([-1, WIDTH])
        ), logits

    def linear(self, value: str, affine: Affine) -> str:
        if not self.quantised:
            return self.node("Add", self.node("MatMul", value, affine.matrix), affine.bias)
        steps = np.maximum(np.abs(affine.matrix).max(axis=0), 1e-12) / LARGEST_WEIGHT
        integers = np.round(affine.matrix / steps).astype(np.int8)
        return self.node("com.microsoft.DynamicQuantizeMatMul", value, integers, steps, "", affine.bias)

    def norm(self, value: str, gain: np.ndarray) -> str:
        return self.node("LayerNormalization", value, gain, np.zeros_like(gain), epsilon=NORM_EPSILON)

    def node(self, operator: str, *inputs: str | np.ndarray, **attributes: float | list[int]) -> str:
        domain, _, kind = operator.rpartition(".")
        names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        output = f"{kind}_{len(self.nodes)}"
        # Without names, ONNX Runtime 1.19 gives two fused nodes the same one.
        node = helper.make_node(kind, names, [output], name=output, domain=domain)
        node.attribute.extend(helper.make_attribute(name, value) for name, value in attributes.items())
        self.nodes.append(node)
        return output

    def constant(self, value: np.ndarray) -> str:
        name = f"constant_{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.asarray(value, order="C"), name))
        return name
