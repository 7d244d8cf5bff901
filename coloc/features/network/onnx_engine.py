"""Runs the layers on ONNX Runtime, which suits any processor, and GPUs."""

import os
from types import ModuleType

import numpy as np

GPU_PROVIDERS = ("CUDAExecutionProvider", "MIGraphXExecutionProvider", "ROCMExecutionProvider")


class OnnxEngine:
    """An `Engine` for a graph from `onnx_graph.py`."""

    def __init__(self, graph: bytes) -> None:
        onnxruntime = _runtime()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 3
        providers = [*gpu_providers(), "CPUExecutionProvider"]
        self._session = onnxruntime.InferenceSession(graph, options, providers)

    def __call__(self, tokens: np.ndarray, log_sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return tuple(self._session.run(None, {"tokens": tokens, "log_sizes": log_sizes}))


def gpu_providers() -> list[str]:
    return [name for name in GPU_PROVIDERS if name in _runtime().get_available_providers()]


def _runtime() -> ModuleType:
    """The only import of ONNX Runtime, on workers too. Its telemetry has to be off before it loads."""
    switch = os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    if switch == "1":
        onnxruntime.disable_telemetry_events()  # for builds that do not read the switch
    return onnxruntime
