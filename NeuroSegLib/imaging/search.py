"""Minimising a cost of a few parameters that has no useful gradient."""

from collections.abc import Callable, Iterable

import numpy as np

from NeuroSegLib.core.volume import Array

MOST_SWEEPS = 20  # at one step length


def descend(cost: Callable[[Array], float], best: Array, steps: Iterable[float]) -> Array:
    """Compass search from `best`: take any step along one coordinate that lowers the cost, then the next length."""
    lowest, directions = cost(best), np.eye(best.size).reshape(-1, *best.shape)[::-1]
    for step in steps:
        for _ in range(MOST_SWEEPS):
            before = lowest
            for direction in directions:
                trials = [best + step * direction, best - step * direction]
                costs = [cost(trial) for trial in trials]
                if min(costs) < lowest:
                    lowest, best = min(costs), trials[int(np.argmin(costs))]
            if lowest == before:
                break
    return best
