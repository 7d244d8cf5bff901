"""DINOv2-small's parameters, and two engines for its twelve layers: ONNX Runtime, and our own for AVX2."""
