"""Dense SIFT bags of words: the thesis's box features (section 4.1.2), with d = 10,000."""

import cv2
import numpy as np

WORDS = 1000
PYRAMID = 3
"""A box has one histogram for the whole and one for each of PYRAMID x PYRAMID parts."""
DIMENSION = WORDS * (1 + PYRAMID**2)
TRAINING_DESCRIPTORS = 20 * WORDS
PICTURE_AREA = 256 * 192
STEP = 5
KEYPOINT_SIZE = 8 / 3
"""OpenCV makes a descriptor's bins 1.5 times this wide: 4 pixels."""


def dense_sift(rgb: np.ndarray) -> np.ndarray:
    """Upright descriptors on a regular grid over the picture: (rows, columns, 128), uint8."""
    aspect = np.clip(rgb.shape[1] / rgb.shape[0], 1 / 8, 8)
    columns, rows = (round((PICTURE_AREA * stretch) ** 0.5 / STEP) for stretch in (aspect, 1 / aspect))
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    grey = cv2.resize(grey, (columns * STEP, rows * STEP), interpolation=cv2.INTER_AREA)
    grid = [
        cv2.KeyPoint(x, y, KEYPOINT_SIZE, 0)
        for y in range(STEP // 2, rows * STEP, STEP)
        for x in range(STEP // 2, columns * STEP, STEP)
    ]
    _, descriptors = cv2.SIFT.create(nOctaveLayers=1, sigma=1.0).compute(grey, grid)
    return descriptors.astype(np.uint8).reshape(rows, columns, -1)


def learn_codebook(descriptors: np.ndarray) -> np.ndarray:
    """Up to WORDS k-means centres of (n, 128) descriptors; the same descriptors give the same centres."""
    distinct = np.unique(descriptors, axis=0).astype(np.float32)
    if len(distinct) <= WORDS:
        return distinct

    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):  # Several threads would add up in an order that changes from run to run.
        return (
            KMeans(WORDS, init="random", n_init=1, max_iter=5, random_state=0).fit(distinct).cluster_centers_
        )


def nearest_words(descriptors: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """The index in the codebook of each descriptor along the last axis."""
    flat = descriptors.reshape(-1, codebook.shape[1]).astype(np.float32)
    closeness = flat @ codebook.T - np.square(codebook).sum(axis=1) / 2
    return closeness.argmax(axis=1).reshape(descriptors.shape[:-1])


def pyramid_histogram(words: np.ndarray, box: np.ndarray) -> np.ndarray:
    """The DIMENSION word frequencies, which sum to 1, of a box in fractions of a grid of words."""
    rows, row_parts = _covered(box[1], box[3], words.shape[0])
    columns, column_parts = _covered(box[0], box[2], words.shape[1])
    inside = words[np.ix_(rows, columns)]
    parts = 1 + row_parts[:, None] * PYRAMID + column_parts
    counts = np.bincount(np.append(inside, parts * WORDS + inside), minlength=DIMENSION)
    return counts.astype(np.float32) / (2 * inside.size)


def _covered(start: float, end: float, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Along one axis: the grid points inside a box, at least one, and the part of the pyramid of each."""
    first = min(max(round(start * length), 0), length - 1)
    count = max(min(round(end * length), length) - first, 1)
    steps = np.arange(count)
    return first + steps, (2 * steps + 1) * PYRAMID // (2 * count)
