"""A grid search in r for each of many lot sizes, so that no part of the region goes unseen.

For a fixed Q the cost mostly has one minimum in r. Between lot sizes it can have several, far apart.
"""

import numpy as np

from rqlib.model.arrays import Floats, Ints
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.region import Region
from rqlib.optimisation.sampler import Sampler
from rqlib.optimisation.settings import Settings
from rqlib.optimisation.starts import simple_lot

_LEVELS = 8  # values of r for each Q; the next grid spans the best one's two neighbours
_REFINEMENTS = 3  # which leave r known to a 300th of the region
_LOT_RANGE = 100  # the scan keeps within this factor of the simple lot; later stages may leave it
_LOTS = 1 / 4  # of the settings' size


def first_grid(grid: Grid, region: Region, settings: Settings) -> tuple[Floats, Floats, Floats]:
    """In steps: lot sizes that are evenly spread in log Q, and the middle and half-width of each one's r."""
    usual = max(simple_lot(grid.scenario) / grid.lot, grid.least_lots)
    low, high = np.clip(np.array(region.lots) / grid.lot, grid.least_lots, usual * _LOT_RANGE)
    low = min(max(low, usual / _LOT_RANGE), high)
    lots: Floats = np.unique(np.geomspace(low, high, int(_LOTS * settings.size)).round())
    lowest, highest = np.array(region.levels(lots * grid.lot)) / grid.step
    return lots, (lowest + highest) / 2, (highest - lowest) / 2


def spanning(grid: Grid, lots: Floats, middles: Floats, widths: Floats) -> Ints:
    levels = middles[:, None] + widths[:, None] * np.linspace(-1, 1, _LEVELS)
    return grid.allowed(np.column_stack([np.repeat(lots, _LEVELS), levels.ravel()]))


def scan(grid: Grid, sampler: Sampler, region: Region, cycles: float, settings: Settings) -> Ints:
    """Points around the best r of each lot size."""
    lots, middles, widths = first_grid(grid, region, settings)
    for _ in range(_REFINEMENTS):
        points = spanning(grid, lots, middles, widths)
        if not len(points):
            break
        ranked = points[sampler.estimate(grid.quantities(points), cycles).ranking(errors=0)]
        best = ranked[np.unique(ranked[:, 0], return_index=True)[1]].astype(float)
        widths = np.interp(best[:, 0], lots, widths) * 2 / (_LEVELS - 1)
        lots, middles = best.T
    return spanning(grid, lots, middles, widths)
