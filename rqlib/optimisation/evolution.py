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
from rqlib.optimisation.care import Care
from rqlib.optimisation.plane import Plane
from rqlib.optimisation.sampler import LEAST_EFFORT, Sampler, standard_errors

NEIGHBOURS = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])
_VALLEYS = 3
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class Elite:
    """The cheapest points of a round, best first, with the effort that it took to tell them from the rest."""

    points: Ints
    cost: float
    effort: float


def valleys(plane: Plane, sampler: Sampler, care: Care) -> list[Elite]:
    """The best points around each of the few lowest dips of a grid over the whole plane."""
    grid = plane.nearest(plane.grid(care.side))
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
            tuple(grid[i, j]), Elite(plane.allowed(best_first)[: care.kept], surface[i, j], LEAST_EFFORT)
        )
    return list(found.values())[:_VALLEYS]


def evolve(
    plane: Plane, sampler: Sampler, elite: Elite, gain: float, care: Care, random: np.random.Generator
) -> Elite:
    """Go on until a round saves less than the share `gain` of the cost, or the budget is spent."""
    limit, effort = sampler.limit(care), elite.effort
    for _ in range(_MOST_ROUNDS):
        parents = plane.allowed(elite.points)
        crowd = plane.allowed(_offspring(parents, 2 * care.crowd, random))[: care.crowd]
        costs, _ = sampler.costs(plane.quantities(crowd), effort)
        means = costs.mean(axis=0)
        kept = np.argsort(means, kind="stable")[: care.kept]
        elite = Elite(crowd[kept], float(means[kept[0]]), effort)

        # Luck alone makes the kept points look better than their parents by about the noise.
        saved = means[: len(parents)].mean() - means[kept].mean()
        noise = np.median(standard_errors(costs, kept[0])[kept])
        if max(saved, noise) <= gain * elite.cost:
            break
        if saved < 2 * noise:
            effort *= 2
        if sampler.spent + sampler.work(care.crowd, effort) > limit:
            break
    return elite


def _offspring(parents: Ints, count: int, random: np.random.Generator) -> Floats:
    """The parents, their middle, the best one's neighbours, and `count` new points."""
    a, b, c = parents[random.integers(len(parents), size=(3, count))]
    role = np.arange(count)[:, None] % 4
    reach = np.where(role == 0, 1.0, random.uniform(0.2, 1.5, (count, 1)))
    # Scouts take strides of up to half their value, lest the crowd huddle on a slope and stay there.
    strides = random.choice([-1, 1], (count, 2)) * 10 ** random.uniform(-2.3, -0.3, (count, 2))
    new = np.where(role == 1, a * (1 + strides), a + reach * (b - c))
    return np.concatenate([parents, parents.mean(axis=0, keepdims=True), parents[0] + NEIGHBOURS, new])


def race(plane: Plane, sampler: Sampler, points: Ints, effort: float, care: Care) -> Ints:
    """The cheapest point. Rivals drop out once they are unlikely to beat the leader by the tolerance.

    Where the evidence cannot tell, the first point wins.
    """
    limit = sampler.limit(care)
    costs, _ = sampler.costs(plane.quantities(points), effort)
    while True:
        means = costs.mean(axis=0)
        errors = standard_errors(costs, int(means.argmin()))
        leader = 0 if means[0] - means.min() < 1.5 * errors[0] else int(means.argmin())
        errors = standard_errors(costs, leader)
        rivals = means - 2.5 * errors < means[leader] * (1 - care.tolerance)
        if not rivals.any() or sampler.spent > limit:
            return points[leader]
        rivals[leader] = True
        points, costs = points[rivals], costs[:, rivals]
        costs = np.concatenate([costs, sampler.costs(plane.quantities(points), effort)[0]])
