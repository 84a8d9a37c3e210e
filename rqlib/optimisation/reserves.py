"""Where to start looking for reserves."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from rqlib.model.arrays import Ints
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.region import Region
from rqlib.optimisation.scan import first_grid, spanning
from rqlib.optimisation.settings import Settings
from rqlib.optimisation.starts import spread

MOST_CLASSES = 4  # more types than this share reserves with those whose lost unit costs about the same
_TRIES = 4  # times the settings' size
_WITHOUT = 0.25  # the probability that a second class is served to the last unit too
_SMALLEST = 0.05  # standard deviations of demand in a first reserve
_LARGEST = 3  # times r + Q, which shuts a class out whatever the lot becomes


def with_classes(grid: Grid) -> Grid:
    """The classes run from the cheapest to lose to the dearest."""
    worth = [(c.has_target, c.lost_order_cost / c.mean_size) for c in grid.scenario.customers]
    ranks = np.argsort(sorted(range(len(worth)), key=worth.__getitem__))
    return replace(grid, classes=tuple((ranks * min(MOST_CLASSES, len(worth)) // len(worth)).tolist()))


def first_tries(grid: Grid, region: Region, near: Ints, settings: Settings, random: Generator) -> Ints:
    """Points with reserves of any order of magnitude: around the `near` ones, and all over the region."""
    plain, sd = replace(grid, classes=()), spread(grid.scenario) / grid.step
    around = np.repeat(near[:, :2], _TRIES * settings.size, axis=0).astype(float)
    around[:, 1] -= sd * random.random(len(around))  # a reserve lets r be lower
    points = np.vstack([around, np.repeat(spanning(plain, *first_grid(plain, region, settings)), 2, axis=0)])

    shape, low = (len(points), max(grid.classes) + 1), _SMALLEST * sd
    high = (_LARGEST * (points[:, :1] * grid.lot / grid.step + points[:, 1:])).clip(low)
    reserves = low * (high / low) ** random.random(shape)
    served = np.arange(shape[1]) == random.integers(shape[1], size=(shape[0], 1))
    return grid.allowed(np.hstack([points, reserves * (~served & (random.random(shape) > _WITHOUT))]))
