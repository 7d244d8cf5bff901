"""One box a frame, or none, from several trails: the shortest path through their temporal graph (4.10).

The solvers' oracle takes no costs on edges, and `Tolls.cheapest` would make a run that only follows hints
load the model's compiled code. So SciPy finds it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import dijkstra

from coloc.core.boxes import iou
from coloc.pursuit.sweep import Trail

EVEN_SCORE = 0.2
"""What a box must score to be as good as none."""
SWITCHING = 0.3
"""The cost of a step to or from no box, or to a box of another trail that it does not overlap."""
SAME_BOX = 0.5
NODES_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Path:
    """Over a shot's frames."""

    boxes: np.ndarray
    """NaN where the object is absent."""
    scores: np.ndarray
    cost: float


def shortest_path(
    frames: range,
    trails: Sequence[tuple[Trail, np.ndarray]],
    hints: Mapping[int, np.ndarray],
    absent: Collection[int],
) -> Path:
    """Each trail comes with how far it is trusted on each of its frames, from 0 to 1."""
    layers, lanes, boxes, scores, trust = _nodes(frames, trails, hints, absent)
    starts = layers.searchsorted(np.arange(len(frames) + 3))
    merits = np.where(np.isnan(boxes[:, 0]), EVEN_SCORE, scores * trust)
    distances, before = dijkstra(
        _graph(starts, layers, lanes, boxes, 2 - merits), indices=0, return_predecessors=True
    )

    chosen = [before[-1]]
    while before[chosen[-1]]:
        chosen.append(before[chosen[-1]])
    # Trails that agree are averaged, so a box leans towards the nearer hint.
    of_layer = np.array([0, *reversed(chosen), len(layers) - 1])[layers]
    weights = (iou(boxes, boxes[of_layer]) > SAME_BOX) * trust**8
    weights[of_layer[starts[:-1]]] += 1e-9
    sums = np.add.reduceat(np.where(weights[:, None] > 0, weights[:, None] * boxes, 0), starts[:-1])
    means = sums / np.add.reduceat(weights, starts[:-1])[:, None]
    return Path(means[1:-1], scores[chosen[::-1]], float(distances[-1]))


def _graph(
    starts: np.ndarray, layers: np.ndarray, lanes: np.ndarray, boxes: np.ndarray, costs: np.ndarray
) -> sp.csr_array:
    """From each node to all of the next layer. `costs` are those of arriving at the nodes."""
    fan = np.append(np.diff(starts), 0)[layers + 1]
    firsts = np.append(0, np.cumsum(fan)).astype(np.int32)  # SciPy 1.13 searches no other kind.
    heads, tolls = np.empty(firsts[-1], np.int32), np.empty(firsts[-1])
    for first in range(0, len(layers), NODES_AT_ONCE):
        last = min(first + NODES_AT_ONCE, len(layers))
        tails, edges = np.arange(first, last).repeat(fan[first:last]), np.arange(firsts[first], firsts[last])
        heads[edges] = some = starts[layers[tails] + 1] + edges - firsts[tails]
        switches = (lanes[tails] != lanes[some]) * (1 - iou(boxes[tails], boxes[some]))
        tolls[edges] = costs[some] + SWITCHING * switches
    return sp.csr_array((tolls, heads, firsts), shape=(len(layers),) * 2)


def _nodes(
    frames: range,
    trails: Sequence[tuple[Trail, np.ndarray]],
    hints: Mapping[int, np.ndarray],
    absent: Collection[int],
) -> tuple[np.ndarray, ...]:
    """Each node's layer, lane, box, score and trust, in order of layer.

    Layers count the frames from 1, and the first and the last hold a source and a sink. A lane is a trail's
    number, -1 for "no box", or -2 for a hint.
    """

    def rows(at: ArrayLike, lane: int, boxes: ArrayLike, scores: ArrayLike, trust: ArrayLike) -> np.ndarray:
        return np.column_stack(np.broadcast_arrays(at, lane, *np.reshape(boxes, (-1, 4)).T, scores, trust))

    unhinted = np.setdiff1d(np.arange(frames.start - 1, frames.stop + 1), list(hints))
    parts = [rows(unhinted, -1, [np.nan] * 4, 0, 1), rows(list(hints), -2, list(hints.values()), 1, 1)]
    for lane, (trail, trust) in enumerate(trails):
        is_open = ~np.isin(trail.frames, [*hints, *absent])
        parts.append(rows(np.array(trail.frames), lane, trail.boxes, trail.scores, trust)[is_open])
    table = np.vstack(parts)
    table = table[np.argsort(table[:, 0], kind="stable")]
    return table[:, 0].astype(int) - frames.start + 1, table[:, 1], table[:, 2:6], table[:, 6], table[:, 7]
