"""Which engine runs the network on this machine, and the arrays that it is made from."""

from typing import Literal, NamedTuple

import numpy as np

from coloc.features.dinov2 import Backbone
from coloc.features.network.onnx_engine import OnnxEngine, gpu_providers
from coloc.features.network.parameters import Ends, Weights, fold_ends, fold_layers

EngineName = Literal["avx2", "onnx-int8", "onnx-float"]
SMALLEST_INT8_COSINE = 0.95


class Assembly(NamedTuple):
    engine: EngineName
    ends: Ends
    layers: list[np.ndarray]
    """In the engine's own form. The first half of them are the early layers'."""

    def open(self) -> Backbone:
        if self.engine == "avx2":
            from coloc.features.network.avx2.engine import Avx2Engine

            return Backbone(self.ends, *map(Avx2Engine, _halves(self.layers)))
        return Backbone(self.ends, *(OnnxEngine(graph.tobytes()) for graph in self.layers))


def suited_engine() -> EngineName:
    """By the processor's instructions. A timed trial would let a busy moment decide for good."""
    if gpu_providers():
        return "onnx-float"
    # VNNI sums products in one instruction, which leaves our engine's way nothing to save.
    if can_run_avx2() and not _has("AVX512VNNI"):
        return "avx2"
    return "onnx-int8" if _has("AVX2") or _has("ASIMDDP") else "onnx-float"


def can_run_avx2() -> bool:
    """numba's settings can forbid those instructions, and LLVM would then end the process."""
    if not (_has("AVX2") and _has("FMA3")):
        return False
    import numba

    settings = vars(numba.config)
    is_allowed = settings["CPU_FEATURES"] is None or "+avx2" in settings["CPU_FEATURES"]
    return is_allowed and bool(settings["ENABLE_AVX"]) and not settings["DISABLE_JIT"]


def assemble(weights: Weights, engine: EngineName) -> Assembly:
    layers = fold_layers(weights)
    if engine == "avx2":
        from coloc.features.network.avx2.engine import packed_arrays

        return Assembly(engine, fold_ends(weights), packed_arrays(layers))
    from coloc.features.network.onnx_graph import graph_of

    graphs = (graph_of(half, quantised=engine == "onnx-int8") for half in _halves(layers))
    return Assembly(engine, fold_ends(weights), [np.frombuffer(graph, np.uint8) for graph in graphs])


def faithful_assembly(weights: Weights, engine: EngineName) -> Assembly:
    """For that engine, if a test card comes out of it as in float32; or else for float32."""
    exact = assemble(weights, "onnx-float")
    if engine == exact.engine:
        return exact
    quantised = assemble(weights, engine)
    cosines = np.vecdot(_test_card_features(exact), _test_card_features(quantised))
    return quantised if cosines.mean() >= SMALLEST_INT8_COSINE else exact


def _halves(items: list) -> tuple[list, list]:
    return items[: len(items) // 2], items[len(items) // 2 :]


def _test_card_features(assembly: Assembly) -> np.ndarray:
    card = np.random.default_rng(0).integers(0, 256, (6, 6, 3), np.uint8)
    features = assembly.open()(card, 12, 12).patches
    return features / np.linalg.norm(features, axis=-1, keepdims=True)


def _has(instructions: str) -> bool:
    from numpy._core._multiarray_umath import __cpu_features__

    return bool(__cpu_features__.get(instructions))
