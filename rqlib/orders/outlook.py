"""The demand that an item's policy must meet, and the cheapest policy for it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rqlib.methods.simulation.demand import weekly_demand
from rqlib.methods.simulation.draws import Demand
from rqlib.methods.simulation.resampling import Weeks
from rqlib.model.policy import Policy
from rqlib.model.scenario import Scenario
from rqlib.optimisation.search import search
from rqlib.optimisation.settings import QUICK, SMOOTH
from rqlib.orders.catalogue import Item
from rqlib.orders.changes import stopped_for
from rqlib.orders.history import WEEK, History
from rqlib.orders.pace import Pace

# The log's weeks carry past swings of the pace already, so a policy allows for this share of its variance.
_HEDGE = 0.5
_AMPLE = 700  # orders; a shorter log fixes the policy less well, and deserves less work
_UNSHOWN = 0.06  # the share of the work that a backtest's later refits get


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """What is `known` of an item on the morning of `day`, and the `scenario` that it points to.

    Demand is made of the weeks of `drawn`. For a policy that will be used for so many `days`, they run at
    the coming `pace`, and otherwise as they ran.
    """

    item: Item
    day: int
    known: History
    drawn: History
    scenario: Scenario
    days: int | None = None
    pace: Pace | None = None

    @property
    def stopped(self) -> bool:
        """Whether the item is taken to sell no more, and nothing obliges us to stock it all the same."""
        obliged = self.scenario.needs_stock or self.scenario.has_backorders
        return bool(self.pace and not obliged and stopped_for(self.known, self.item.period))

    @property
    def step(self) -> float:
        """Of Q and r: where all orders are whole dozens, a dozen."""
        unit = self.scenario.unit
        return unit if unit and unit.is_integer() else self.known.step

    def cheapest_policy(self, *, shown: bool = True) -> Policy | None:
        """None means no stock. A policy that is not `shown` to anyone may vary more with the seed."""
        if self.stopped:
            return None
        if self.scenario.has_targets:  # dealt weeks vary a little less, and a promise must not rest on that
            return search(self.scenario, demand=self.demand(), step=self.step, settings=QUICK).policy
        share = min(len(self.drawn.sizes) / _AMPLE, 1)
        settings = replace(SMOOTH, budget=SMOOTH.budget * share**1.5 * (1 if shown else _UNSHOWN))
        return search(self.scenario, demand=self.demand(dealt=True), step=self.step, settings=settings).policy

    def demand(self, *, other_logs: bool = False, dealt: bool = False, drift: float = _HEDGE) -> Demand:
        """`drift` is the share of the pace's variance to put in, and `Weeks` explains the rest."""
        weeks = self._weeks._replace(other_logs=other_logs, dealt=dealt)
        if self.pace and self.days:
            usual = len(weeks.sizes) / (len(weeks.starts) - 1) / WEEK
            spell = math.ceil((self.days + self.scenario.longest_wait) / WEEK)
            weeks = weeks._replace(paces=self.pace.rate / usual * self.pace.factors(drift), spell=spell)
        return weekly_demand(weeks)

    @cached_property
    def _weeks(self) -> Weeks:
        """Counted back from the end. Times of day play no part, so a log may leave them out.

        If the first is short, it borrows the weekdays that it lacks from the second, so that no order goes
        unused.
        """
        history = self.drawn
        kinds, days = history.kinds(history.type_names), history.times.astype(np.int64)
        weeks, weekdays = np.divmod(days - history.end, WEEK)
        first = -math.ceil(history.days / WEEK)
        borrowed = np.flatnonzero((weeks == first + 1) & (days - WEEK < history.start))
        places = np.concatenate([np.arange(len(days)), borrowed])
        weeks = np.concatenate([weeks, weeks[borrowed] - 1])
        order = np.lexsort((history.sizes[places], kinds[places], weekdays[places], weeks))
        starts, places = np.searchsorted(weeks[order], np.arange(first, 1)), places[order]
        return Weeks(starts.astype(np.int64), weekdays[places], history.sizes[places], kinds[places])
