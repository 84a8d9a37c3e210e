"""Narrowing the plane down to a few policies by simulation.

The simulator prices a hundred policies for little more than the time of ten, so the search works on
crowds. Each round keeps the cheapest few and tries points that lie as far from one of them as two others
lie from each other (differential evolution). Such steps follow a slanting valley, shrink by themselves,
and hop between the teeth that listed order sizes cut into the surface.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter

from rqlib.model.arrays import Floats, Ints
from rqlib.optimisation.plane import Plane
from rqlib.optimisation.sampler import LEAST_EFFORT, Sampler, standard_errors

KEPT, CROWD = 16, 128
NEIGHBOURS = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])
_VALLEYS = 3
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class Elite:
    """The cheapest points of a round, best first, with the effort that it took to tell them from the rest."""

    points: Ints
    cost: float
    effort: float


def valleys(plane: Plane, sampler: Sampler) -> list[Elite]:
    """The best points around each of the few lowest dips of a grid over the whole plane."""
    grid = plane.nearest(plane.grid())
    points = plane.allowed(grid.reshape(-1, 2))
    if not len(points):
        return []
    means = sampler.costs(plane.quantities(points), 2 * LEAST_EFFORT)[0].mean(axis=0)
    known = dict(zip(map(tuple, points.tolist()), means, strict=True))
    surface = np.array([[known.get(tuple(point), np.inf) for point in row.tolist()] for row in grid])
    dips = np.argwhere((surface == minimum_filter(surface, size=5)) & (surface <= 1.3 * means.min()))

    found: dict[tuple[int, ...], Elite] = {}
    for i, j in sorted(dips.tolist(), key=lambda dip: surface[dip[0], dip[1]]):
        around = np.s_[max(i - 2, 0) : i + 3, max(j - 2, 0) : j + 3]
        best_first = grid[around].reshape(-1, 2)[np.argsort(surface[around], axis=None, kind="stable")]
        found.setdefault(
            tuple(grid[i, j]), Elite(plane.allowed(best_first)[:KEPT], surface[i, j], LEAST_EFFORT)
        )
    return list(found.values())[:_VALLEYS]


def evolve(
    plane: Plane, sampler: Sampler, elite: Elite, spread: float, budget: float, random: np.random.Generator
) -> Elite:
    """Go on until a typical new point is within the share `spread` of the kept ones, or `budget` is spent."""
    budget += sampler.spent
    effort = elite.effort
    for _ in range(_MOST_ROUNDS):
        crowd = plane.allowed(_offspring(elite.points, random))[:CROWD]
        costs, _ = sampler.costs(plane.quantities(crowd), effort)
        means = costs.mean(axis=0)
        ranks = np.argsort(means, kind="stable")
        kept = ranks[: max(min(KEPT, len(crowd) // 3), 1)]
        # A crowd that is not full has run out of lattice points near the kept ones.
        exhausted = len(crowd) < CROWD and ranks[0] < len(elite.points)
        elite = Elite(crowd[kept], float(means[kept[0]]), effort)

        noise = np.median(standard_errors(costs, kept[0])[ranks[: 2 * KEPT]])
        lead = means[kept[-1]] - elite.cost if exhausted else np.median(means) - means[kept].mean()
        if max(lead, noise) <= spread * elite.cost or (exhausted and lead >= 3 * noise):
            break
        if lead < 3 * noise:
            effort *= 2
        if sampler.spent + sampler.work(CROWD, effort) > budget:
            break
    return elite


def _offspring(parents: Ints, random: np.random.Generator) -> Floats:
    a, b, c = parents[random.integers(len(parents), size=(3, 2 * CROWD))]
    reach = np.where(random.random(2 * CROWD) < 0.25, 1.0, random.uniform(0.2, 1.5, 2 * CROWD))
    middle = parents.mean(axis=0, keepdims=True)
    return np.concatenate([parents, middle, parents[0] + NEIGHBOURS, a + reach[:, None] * (b - c)])


def race(
    plane: Plane, sampler: Sampler, points: Ints, effort: float, tolerance: float, budget: float
) -> Ints:
    """The cheapest point. Rivals drop out once they are unlikely to beat the leader by `tolerance`.

    Where the evidence cannot tell, the first point wins.
    """
    budget += sampler.spent
    costs, _ = sampler.costs(plane.quantities(points), effort)
    while True:
        means = costs.mean(axis=0)
        errors = standard_errors(costs, int(means.argmin()))
        leader = 0 if means[0] - means.min() < errors[0] else int(means.argmin())
        errors = standard_errors(costs, leader)
        rivals = means - 2.5 * errors < means[leader] * (1 - tolerance)
        if not rivals.any() or sampler.spent > budget:
            return points[leader]
        rivals[leader] = True
        points, costs = points[rivals], costs[:, rivals]
        costs = np.concatenate([costs, sampler.costs(plane.quantities(points), effort)[0]])
