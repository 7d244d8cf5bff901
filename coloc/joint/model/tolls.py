"""The costs of the steps from each layer to the next, and the dynamic programmes over them."""

from collections.abc import Iterable

import numpy as np

from solvers.compiled import kernel

SHARES = (0.05, 0.05, 0.1, 0.1, 0.2, 0.2, 0.4, 1.0)
"""Of the slack that is left, how much each pass of `minorant` hands to a variable."""


class Tolls:
    """A block for each layer in `joined`: the cost of going from each of its variables to each of the next
    layer's, infinite where there is no edge. Few edges are pruned, so blocks take far less room than lists.
    """

    def __init__(self, sizes: np.ndarray, joined: np.ndarray, blocks: Iterable[np.ndarray]) -> None:
        self.sizes, self.joined = sizes, joined
        self.starts = np.append(0, np.cumsum(sizes))
        """Each layer's first variable, and then the number of variables."""
        self.continues = np.zeros(len(sizes), bool)
        """Per layer: whether edges join it to the one before."""
        self.continues[joined + 1] = True
        self._firsts = np.append(0, np.cumsum(sizes * np.roll(sizes * self.continues, -1)))
        self._values = np.empty(self._firsts[-1], np.float32)
        for layer, block in zip(joined, blocks, strict=True):
            self.block(layer)[:] = block

    def block(self, layer: int) -> np.ndarray:
        return self._values[self._firsts[layer] : self._firsts[layer + 1]].reshape(self.sizes[layer], -1)

    def edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each edge's tail, head and toll, in order."""
        places = np.flatnonzero(np.isfinite(self._values))
        layer = self._firsts.searchsorted(places, "right") - 1
        rows, columns = np.divmod(places - self._firsts[layer], self.sizes[layer + 1])
        return self.starts[layer] + rows, self.starts[layer + 1] + columns, self._values[places].astype(float)

    def between(self, layer: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """From variables `tails`, each of its `layer`, which is joined, to `heads` of the layer after."""
        rows, columns = tails - self.starts[layer], heads - self.starts[layer + 1]
        return self._values[self._firsts[layer] + rows * self.sizes[layer + 1] + columns].astype(float)

    def path_cost(self, prices: np.ndarray, path: np.ndarray) -> float:
        """The prices and tolls along one variable of each layer."""
        steps = self.between(self.joined, path[self.joined], path[self.joined + 1])
        return float(prices[path].sum() + steps.sum())

    def cheapest(self, prices: np.ndarray) -> np.ndarray:
        """The path whose `path_cost` is least. The solvers' oracle takes no tolls, and needs listed edges."""
        path = np.empty(len(self.sizes), np.int64)
        _cheapest(self.starts, self._firsts, self._values, prices.astype(float), path)
        return path

    def minorant(self, prices: np.ndarray) -> np.ndarray:
        """Costs for the variables alone, as high as may be, that add up along no path to more than it
        costs beyond the cheapest.

        This is the iterative minorant of Shekhovtsov, Reinbacher, Graber and Pock, "Solving Dense Image
        Matching in Real-Time using Discrete-Continuous Optimization".
        """
        left, (behind, ahead) = prices.astype(float), np.zeros((2, len(prices)))
        for turn, share in enumerate((0.0, *SHARES)):
            _hand_out(self.starts, self._firsts, self._values, left, behind, ahead, share, turn % 2 == 0)
            behind, ahead = ahead, behind
        return prices - left


@kernel
def _cheapest(
    starts: np.ndarray, firsts: np.ndarray, tolls: np.ndarray, to_go: np.ndarray, path: np.ndarray
) -> None:
    """`to_go` comes in as the prices, and leaves as the costs from each variable to its shot's end."""
    for layer in range(len(path) - 2, -1, -1):
        if firsts[layer] < firsts[layer + 1]:
            onward = to_go[starts[layer + 1] : starts[layer + 2]]
            for row in range(starts[layer + 1] - starts[layer]):
                steps, least = tolls[firsts[layer] + row * len(onward) :], np.inf
                for column in range(len(onward)):
                    least = min(least, steps[column] + onward[column])
                to_go[starts[layer] + row] += least
    for layer in range(len(path)):
        size, least, path[layer] = starts[layer + 1] - starts[layer], np.inf, starts[layer]
        for column in range(size):
            cost = to_go[starts[layer] + column]
            if layer and firsts[layer - 1] < firsts[layer]:
                cost += tolls[firsts[layer - 1] + (path[layer - 1] - starts[layer - 1]) * size + column]
            if cost < least:
                least, path[layer] = cost, starts[layer] + column


@kernel
def _hand_out(
    starts: np.ndarray,
    firsts: np.ndarray,
    tolls: np.ndarray,
    left: np.ndarray,
    behind: np.ndarray,
    ahead: np.ndarray,
    share: float,
    forwards: bool,
) -> None:
    """One pass, which takes from each variable's price in `left` a `share` of its best path's slack.

    `ahead` holds the least costs from each variable to the shot's far end. The pass writes those to its
    near end into `behind`.
    """
    count = len(starts) - 1
    for turn in range(count):
        layer = turn if forwards else count - 1 - turn
        last = layer - 1 if forwards else layer + 1
        block = min(layer, last)
        is_joined = turn > 0 and firsts[block] < firsts[block + 1]
        size, least = starts[layer + 1] - starts[layer], np.inf
        for i in range(size):
            node, cost = starts[layer] + i, np.inf if is_joined else 0.0
            others = starts[last + 1] - starts[last] if is_joined else 0
            for j in range(others):
                toll = tolls[firsts[block] + (j * size + i if forwards else i * others + j)]
                cost = min(cost, toll + left[starts[last] + j] + behind[starts[last] + j])
            behind[node] = cost
            least = min(least, cost + left[node] + ahead[node])
        for node in range(starts[layer], starts[layer + 1]):
            slack = behind[node] + left[node] + ahead[node] - least
            if slack < np.inf:  # or no path leads through it
                left[node] -= share * slack
