"""A second-order response surface (Box and Wilson 1951), fitted in a trust region around the survivors.

Near the optimum the cost is too flat for noisy runs to rank policies. A fit pools all the runs, so its
minimum is closer and varies less with the seed. It only proposes: selection has the last word.
"""

import numpy as np
from numpy.random import Generator

from rqlib.model.arrays import Floats, Ints
from rqlib.optimisation.evolution import Population
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.sampler import Sampler
from rqlib.optimisation.settings import Settings
from rqlib.optimisation.starts import spread

_RADIUS = 3.5  # in standard deviations of the survivors, so that the rise of the cost stands out of the noise
_LONGER = 2  # than the last generation's run
_TRIED = 4_000  # points at which the fit is read
# The fit misses a load by about its standard error. A policy is proposed for each of these multiples of it.
_MARGINS = np.array([1, 0.5, 0, 1.5, -0.5, 2, -1, 0.75, 0.25, 1.25, -0.25, 1.75, -0.75, 2.5, -1.5, 3, -2, 4, 6])


def fitted_optima(
    grid: Grid, sampler: Sampler, population: Population, settings: Settings, random: Generator
) -> Ints:
    """The cheapest points by the fit. With targets there are several, on either side of their boundary."""
    centre = population.points.mean(axis=0)
    shape = _trust_region(grid, population)
    points = grid.allowed(centre + _in_ball(settings.size, len(centre), random) @ shape)
    tried = grid.allowed(centre + _in_ball(_TRIED, len(centre), random) @ shape)
    if not len(points) or not len(tried):
        return population.points[:0]
    estimates = sampler.estimate(grid.quantities(points), _LONGER * population.cycles)

    def terms(some: Ints) -> Floats:
        x = np.column_stack([np.ones(len(some)), np.linalg.solve(shape.T, (some - centre).T).T])
        rows, columns = np.triu_indices(x.shape[1])
        return x[:, rows] * x[:, columns]

    loads = estimates.loads.mean(axis=1).clip(0) + estimates.load_errors
    responses = np.column_stack([estimates.means, np.log(loads)])
    fitted = terms(tried) @ np.linalg.lstsq(terms(points), responses, rcond=1e-9)[0]
    errors = np.median(estimates.load_errors / loads, axis=0)
    excesses = [(fitted[:, 1:] + (margin - 1) * errors).max(axis=1, initial=0) for margin in _MARGINS]
    return tried[[np.where(excess == excess.min(), fitted[:, 0], np.inf).argmin() for excess in excesses]]


def _trust_region(grid: Grid, population: Population) -> Floats:
    """The matrix that maps the unit ball on it. It spans a step each way, and a target's uncertainty in r."""
    least = np.full(population.points.shape[1], 0.4)
    loads = population.estimates.worst_loads
    least[1] += np.median(loads(1) - loads(0)) * spread(grid.scenario) / grid.step
    return _RADIUS * np.linalg.cholesky(np.cov(population.points.T, bias=True) + np.diag(least**2)).T


def _in_ball(count: int, dimensions: int, random: Generator) -> Floats:
    directions = random.normal(size=(count, dimensions))
    radii = random.random((count, 1)) ** (1 / dimensions)
    return directions * radii / np.linalg.norm(directions, axis=1, keepdims=True)
