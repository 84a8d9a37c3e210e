"""Where to start looking for reserves."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from rqlib.model.arrays import Floats
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.starts import spread

MOST_CLASSES = 4  # more types than this share reserves with those whose lost unit costs about the same
_SMALLEST = 0.05  # standard deviations of demand in a first reserve
_LARGEST = 3  # times r + Q, which shuts a class out whatever the lot becomes


def with_classes(grid: Grid) -> Grid:
    """The classes run from the cheapest to lose to the dearest."""
    worth = [(c.has_target, c.lost_order_cost / c.mean_size) for c in grid.scenario.customers]
    ranks = np.argsort(sorted(range(len(worth)), key=worth.__getitem__))
    return replace(grid, classes=tuple((ranks * min(MOST_CLASSES, len(worth)) // len(worth)).tolist()))


def with_reserves(grid: Grid, policies: Floats, random: Generator) -> Floats:
    """Rows of Q and r, in each of which some classes are given a reserve of any order of magnitude."""
    shape = (len(policies), max(grid.classes) + 1)
    low = _SMALLEST * spread(grid.scenario)
    high = (_LARGEST * policies.sum(axis=1, keepdims=True)).clip(low)
    reserves = low * (high / low) ** random.random(shape)
    served = random.integers(shape[1], size=(shape[0], 1))
    return np.hstack([policies, reserves * (np.arange(shape[1]) != served) * (random.random(shape) < 0.75)])
