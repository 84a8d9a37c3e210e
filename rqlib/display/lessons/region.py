"""The lesson on the lower bound: its table, and a picture of the region that it leaves."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rqlib.display.plain import Row
from rqlib.display.style import BLUE, INK, RED, SKY, new_figure, separate_thousands
from rqlib.model.arrays import Floats
from rqlib.model.policy import Policy
from rqlib.model.result import Result
from rqlib.model.scenario import Scenario
from rqlib.optimisation.region import Region

_SIDE = 160  # points along each axis


def bound_rows(policies: Sequence[Policy], columns: Mapping[str, Floats]) -> list[Row]:
    return [
        {"Q": f"{policy.Q:,.0f}", "r": f"{policy.r:,.0f}"}
        | {name: f"{values[row]:,.1f}" for name, values in columns.items()}
        for row, policy in enumerate(policies)
    ]


def region_figure(scenario: Scenario, optimum: Result, bound: Callable[[float, float], float]) -> Figure:
    """Where rqlib's bound, and the given one, are below the optimum's cost."""
    region = Region(scenario, optimum.cost)
    lots = np.linspace(0, 1.15 * region.lots[1], _SIDE + 1)[1:]
    levels = np.linspace(0, 1.15 * region.levels(np.array(region.lots))[1].max(), _SIDE)
    Q, r = np.meshgrid(lots, levels)
    bounds = Region(scenario, np.inf).lower_bounds(np.column_stack([Q.ravel(), r.ravel()])).reshape(Q.shape)

    figure, axes = new_figure()
    axes.contourf(Q, r, bounds.clip(0, 10 * optimum.cost), [0, optimum.cost], colors=[SKY], alpha=0.5)
    axes.contour(Q, r, np.vectorize(bound)(Q, r), [optimum.cost], colors=[BLUE], linestyles="dashed")
    (best,) = axes.plot(optimum.Q, optimum.r, "*", color=RED, markersize=12, label="The optimum")
    axes.text(
        0.97,
        0.88,
        "Every policy out here\nis proved to cost more",
        ha="right",
        color=INK,
        transform=axes.transAxes,
    )
    handles = [
        Line2D([], [], color=BLUE, linestyle="dashed", label="Left by this notebook's bound"),
        Patch(color=SKY, alpha=0.5, label="Left by rqlib's"),
        best,
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    axes.set(xlabel="Lot size Q (units)", ylabel="Reorder point r (units)", xlim=(0, None))
    separate_thousands(axes)
    return figure
