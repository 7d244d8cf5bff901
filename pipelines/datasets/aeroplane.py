"""The quadratic programme that Joulin and Tang built from five aeroplane videos."""

from pathlib import Path

import numpy as np
from scipy.io import loadmat

from pipelines.datasets.groups import required


def load_aeroplane(data: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A and b of 1/2 x'Ax + b'x, and the number of boxes in each frame."""
    stored = loadmat(required(data / "aeroplane" / "aeroplane_data_small.mat"))
    _, sizes = np.unique(stored["var_index"][:, :2], axis=0, return_counts=True)
    return stored["A"], stored["b"].ravel(), sizes
