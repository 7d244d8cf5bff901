"""Finding the multiplier that makes a constraint hold."""

from collections.abc import Callable


def falling_root(function: Callable[[float], float]) -> float:
    """Where a function that falls from 0 onwards crosses zero."""
    from scipy.optimize import brentq

    if function(0.0) <= 0:
        return 0.0
    low, high = 0.0, 1.0
    while function(high) > 0:
        low, high = high, 16 * high
    return brentq(function, low, high, xtol=1e-300, rtol=1e-15, disp=False)
