"""The four cues of Alexe, Deselaers and Ferrari, "Measuring the objectness of image windows", section 2.

The picture is a square of CELLS x CELLS cells. A window is a span of rows and a span of columns, both taken
from one (s, 2) array of first and past-the-last cells, so a cue is an (s, s) array: rows by columns.
"""

import cv2
import numpy as np

from coloc.saliency.filters import favour_centre

CELLS = 48
SPECTRAL_SCALES = (32, 48, 64, 96)
RING = 2.0
"""Colour contrast compares a window with the ring out to this many times its size."""
COLOUR_BINS = (4, 8, 8)


def multiscale_saliency(rgb: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """MS: the density in the window of spectral residual saliency, averaged over scales."""
    maps = np.dstack([_to_cells(_spectral_residual(rgb, scale)) for scale in SPECTRAL_SCALES])
    return _density((maps / (maps.mean(axis=(0, 1)) + 1e-12)).mean(axis=-1), spans)


def colour_contrast(lab: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """CC: the chi-squared distance between the Lab histograms of the window and of the ring round it."""
    unit = np.clip((lab - (0, -64, -64)) / (100, 128, 128), 0, 0.999)
    colours = np.ravel_multi_index(tuple((unit * COLOUR_BINS).astype(int).transpose(2, 0, 1)), COLOUR_BINS)
    counts = _label_counts(colours)
    inside = window_sums(counts, spans)
    ring = window_sums(counts, _widened(spans)) - inside
    ring_size = ring.sum(axis=-1, keepdims=True)
    inside /= inside.sum(axis=-1, keepdims=True)
    ring /= np.maximum(ring_size, 1)
    distance = (np.square(inside - ring) / (inside + ring + 1e-9)).sum(axis=-1) / 2
    return distance * (ring_size[..., 0] > 0)


def edge_density(rgb: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """ED: the density of Canny edges in the window."""
    edges = cv2.Canny(cv2.GaussianBlur(rgb, (0, 0), 1), 80, 200)
    return _density(_to_cells(edges.astype(np.float32)), spans)


def superpixel_straddling(rgb: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """SS: 1 where every superpixel lies wholly inside or outside the window, less where they straddle it."""
    from skimage.segmentation import felzenszwalb

    counts = _label_counts(felzenszwalb(rgb, scale=300, sigma=0.5, min_size=30))
    inside = window_sums(counts, spans)
    straddling = np.minimum(inside, counts.sum(axis=(0, 1)) - inside)
    return 1 - straddling.sum(axis=-1) / inside.sum(axis=-1)


def window_sums(cells: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Sum a (CELLS, CELLS, ...) array over every window, through its integral image."""
    integral = np.zeros((CELLS + 1, CELLS + 1, *cells.shape[2:]), np.float32)
    integral[1:, 1:] = cells.cumsum(axis=0).cumsum(axis=1)
    first, last = spans.T
    strips = integral[last] - integral[first]
    return strips[:, last] - strips[:, first]


def _density(cells: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The window's share of a map, over a power of its area.

    Over the area itself a speck would win, and over nothing the whole picture would.
    """
    weighted = favour_centre(cells)
    share = window_sums(weighted / (weighted.sum() + 1e-12), spans)
    lengths = np.diff(spans) / CELLS
    return (share + 0.02) / np.outer(lengths, lengths) ** 0.44


def _spectral_residual(rgb: np.ndarray, scale: int) -> np.ndarray:
    """Hou and Zhang's saliency: what is left of the picture once its smooth log spectrum is taken out."""
    spectrum = np.fft.fft2(cv2.resize(rgb, (scale, scale), interpolation=cv2.INTER_AREA), axes=(0, 1))
    smooth = cv2.blur(np.log1p(np.abs(spectrum)), (3, 3))
    energy = np.square(np.abs(np.fft.ifft2(spectrum / np.exp(smooth), axes=(0, 1)))).sum(axis=-1)
    return cv2.GaussianBlur(energy, (0, 0), scale / 32)


def _label_counts(labels: np.ndarray) -> np.ndarray:
    """(CELLS, CELLS, k): each cell's pixels of each of the k labels that occur."""
    present, labels = np.unique(labels, return_inverse=True)
    row, column = np.indices(labels.shape) * CELLS // len(labels)
    bins = (row * CELLS + column) * len(present) + labels
    counts = np.bincount(bins.ravel(), minlength=CELLS * CELLS * len(present))
    return counts.reshape(CELLS, CELLS, -1).astype(np.float32)


def _to_cells(values: np.ndarray) -> np.ndarray:
    return cv2.resize(values, (CELLS, CELLS), interpolation=cv2.INTER_AREA)


def _widened(spans: np.ndarray) -> np.ndarray:
    margin = np.rint(np.diff(spans) * (RING - 1) / 2).astype(int)
    return np.clip(spans + margin * (-1, 1), 0, CELLS)
