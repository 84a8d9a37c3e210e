"""A second-order response surface (Box and Wilson 1951), fitted in a trust region around the survivors.

Near the optimum the cost is too flat for noisy runs to rank policies. A fit pools all the runs, so its
minimum is closer and varies less with the seed. It only proposes: selection has the last word.
"""

import numpy as np
from numpy.random import Generator

from rqlib.model.arrays import Floats, Ints
from rqlib.optimisation.evolution import Population
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.sampler import Estimates, Sampler
from rqlib.optimisation.settings import Settings

_RADIUS = 3.5  # in standard deviations of the survivors, so that the rise of the cost stands out of the noise
_EDGE = 0.85  # of the radius
_MOST_MOVES, _GROWTH = 3, 1.5
_WORTH_A_MOVE = 2  # tolerances
_LONGER = 2  # than the last generation's run
_TRIED = 4_000  # points at which the fit is read
# The fit misses a load by about its standard error. A policy is proposed for each of these multiples of it.
_MARGINS = np.array(
    [1, 0.5, 0, 1.5, -0.5, 2, -1, 0.75, 0.25, 1.25, -0.25, 1.75, -0.75, 2.5, -1.5, 3, -2, 4, 6]
)


def fitted_optima(
    grid: Grid, sampler: Sampler, population: Population, settings: Settings, random: Generator
) -> Ints:
    """The cheapest points by the fit. With targets there are several, on either side of their boundary.

    While the fit promises a gain at the edge of its region, the region moves there and grows.
    """
    centre, shape = population.points.mean(axis=0), _trust_region(grid, population)
    proposed = population.points[:0]
    for _ in range(_MOST_MOVES):
        points = grid.allowed(centre + _in_ball(settings.size, len(centre), random) @ shape)
        tried = grid.allowed(np.vstack([centre, centre + _in_ball(_TRIED, len(centre), random) @ shape]))
        if not len(points) or not len(tried):
            break
        estimates = sampler.estimate(grid.quantities(points), _LONGER * population.cycles)
        at_points, at_tried = (np.linalg.solve(shape.T, (some - centre).T).T for some in (points, tried))
        costs, best = _read_fit(at_points, estimates, at_tried)
        proposed, gain = np.vstack([tried[best], proposed[:1]]), abs(costs[best[0]] / costs[0] - 1)
        if np.linalg.norm(at_tried[best[0]]) < _EDGE or gain < _WORTH_A_MOVE * settings.tolerance:
            break
        centre, shape = proposed[0], _GROWTH * shape
    return proposed


def _read_fit(points: Floats, estimates: Estimates, tried: Floats) -> tuple[Floats, list[int]]:
    """The fitted costs of the `tried` points, and the cheapest that keeps the targets by each margin."""
    loads = estimates.loads.mean(axis=1).clip(0) + estimates.load_errors  # so that a load of 0 has a log
    responses = np.column_stack([estimates.means, np.log(loads)])
    fitted = _terms(tried) @ np.linalg.lstsq(_terms(points), responses, rcond=1e-9)[0]
    errors = np.median(estimates.load_errors / loads, axis=0)
    excesses = [(fitted[:, 1:] + (margin - 1) * errors).max(axis=1, initial=0) for margin in _MARGINS]
    return fitted[:, 0], [
        int(np.where(each == each.min(), fitted[:, 0], np.inf).argmin()) for each in excesses
    ]


def _terms(points: Floats) -> Floats:
    """Of a polynomial of the second degree."""
    x = np.column_stack([np.ones(len(points)), points])
    rows, columns = np.triu_indices(x.shape[1])
    return x[:, rows] * x[:, columns]


def _trust_region(grid: Grid, population: Population) -> Floats:
    """The matrix that maps the unit ball on it. It spans a step each way, and a target's uncertainty in r."""
    least = np.full(population.points.shape[1], 1.5 / _RADIUS)
    least[1] += population.blur(grid)
    return _RADIUS * np.linalg.cholesky(np.cov(population.points.T, bias=True) + np.diag(least**2)).T


def _in_ball(count: int, dimensions: int, random: Generator) -> Floats:
    directions = random.normal(size=(count, dimensions))
    radii = random.random((count, 1)) ** (1 / dimensions)
    return directions * radii / np.linalg.norm(directions, axis=1, keepdims=True)
