"""An inventory problem: who the customers are and what things cost. Time is in days."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rqlib.model import checks
from rqlib.model.arrays import Floats
from rqlib.model.errors import InputError
from rqlib.model.sizes import Discrete, OrderSize
from rqlib.model.units import common_unit

MAX_CUSTOMER_TYPES = 200


@dataclass(frozen=True, kw_only=True)
class CustomerType:
    """Customers who arrive as a Poisson process and are served in full or not at all.

    In the paper's symbols `arrival_rate` is λ (orders per day), the mean of `order_size` is μ, and
    `shortage_cost` is G (per lost order). A lost order also costs `shortage_cost_per_unit` times its size.
    """

    name: str
    arrival_rate: float
    order_size: OrderSize
    shortage_cost: float = 0.0
    shortage_cost_per_unit: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f'name must be text in quotes, such as "retail", not {self.name!r}')
        if not isinstance(self.order_size, OrderSize):
            raise InputError('order_size must be a distribution, such as order_size("constant", value=1)')
        checks.number("arrival_rate", self.arrival_rate, positive=True)
        checks.number("shortage_cost", self.shortage_cost)
        checks.number("shortage_cost_per_unit", self.shortage_cost_per_unit)

    @property
    def mean_size(self) -> float:
        """μ."""
        return self.order_size.moment(1)

    @property
    def lost_order_cost(self) -> float:
        """G: what losing an order of average size costs."""
        return self.shortage_cost + self.shortage_cost_per_unit * self.mean_size


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """How to simulate. `hours` includes the warm-up, which is a tenth of it unless given.

    Without `hours` the run length is chosen to suit the scenario's own time scale.
    """

    hours: float | None = None
    warm_up_hours: float | None = None
    replications: int = 30
    seed: int = 1

    def __post_init__(self) -> None:
        if self.hours is not None:
            checks.number("hours", self.hours, positive=True)
        if self.warm_up_hours is not None:
            checks.number("warm_up_hours", self.warm_up_hours)
            if self.hours is not None and self.warm_up_hours >= self.hours:
                raise InputError("warm_up_hours must be less than hours, which includes the warm-up")
        replications = checks.whole_number("replications", self.replications, least=2)
        object.__setattr__(self, "replications", replications)
        object.__setattr__(self, "seed", checks.whole_number("seed", self.seed))


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One stocked item and its customers.

    In the paper's symbols `lead_time` is L (days), `ordering_cost` is A (per lot) and `holding_cost`
    is H (per unit per day). A `review_period` of 0 means continuous review.
    """

    lead_time: float
    ordering_cost: float
    holding_cost: float
    customers: tuple[CustomerType, ...]
    review_period: float = 0.0
    simulation: Simulation = field(default_factory=Simulation)

    def __post_init__(self) -> None:
        for name in ("lead_time", "ordering_cost", "holding_cost", "review_period"):
            checks.number(name, getattr(self, name))
        if not isinstance(self.customers, list | tuple) or not all(
            isinstance(customer, CustomerType) for customer in self.customers
        ):
            raise InputError("customers must be a list of CustomerType")
        object.__setattr__(self, "customers", tuple(self.customers))
        if not 1 <= len(self.customers) <= MAX_CUSTOMER_TYPES:
            raise InputError(
                f"customers must list 1 to {MAX_CUSTOMER_TYPES} types, not {len(self.customers)}"
            )
        names = [customer.name for customer in self.customers]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"two customer types have the name {name!r}; give each its own")
        if not isinstance(self.simulation, Simulation):
            raise InputError("simulation must be a Simulation")

    def demand_moment(self, k: int) -> float:
        """Σ λ E[S^k]: per day, orders for k = 0, units for k = 1, and the variance of units for k = 2."""
        return sum(customer.arrival_rate * customer.order_size.moment(k) for customer in self.customers)

    @cached_property
    def arrival_rate(self) -> float:
        """λ: orders per day, of all types."""
        return float(sum(customer.arrival_rate for customer in self.customers))

    @cached_property
    def demand_rate(self) -> float:
        """D: units asked for per day."""
        return self.demand_moment(1)

    @cached_property
    def no_stock_cost(self) -> float:
        """G = Σ Gᵢ λᵢ: the cost per day of losing every order."""
        return float(sum(customer.arrival_rate * customer.lost_order_cost for customer in self.customers))

    @property
    def longest_wait(self) -> float:
        """Days from the position reaching r until the lot arrives, if a review has just been missed."""
        return self.lead_time + self.review_period

    @property
    def has_listed_sizes(self) -> bool:
        """Whether any type's sizes come from a list; `listed_sizes` needs that of all."""
        return any(isinstance(customer.order_size, Discrete) for customer in self.customers)

    @cached_property
    def listed_sizes(self) -> Floats | None:
        """Every size that an order can have, ascending; None if some type's sizes are continuous."""
        sizes = [customer.order_size for customer in self.customers]
        tables = [size.table[0] for size in sizes if isinstance(size, Discrete)]
        return np.unique(np.concatenate(tables)) if len(tables) == len(sizes) else None

    @cached_property
    def unit(self) -> float | None:
        """The largest quantity that every order is a whole multiple of, if there is one."""
        return None if self.listed_sizes is None else common_unit(self.listed_sizes)

    def chance_of_fit(self, stock: Floats) -> Floats:
        """The chance that `stock` covers the next order, of whichever type."""
        rates = [c.arrival_rate * c.order_size.partial_moment(0, stock) for c in self.customers]
        return np.sum(rates, axis=0) / self.arrival_rate

    def simulated_with(self, **settings: Any) -> "Scenario":
        """A copy in which the keywords that are not None replace the fields of `simulation`."""
        changes = {name: value for name, value in settings.items() if value is not None}
        return replace(self, simulation=replace(self.simulation, **changes))

    def require_holding_cost(self) -> None:
        """Refuse to look for a best policy where more stock is always better."""
        if self.holding_cost == 0:
            raise InputError("holding_cost must be above 0 to choose a policy: free stock has no best level")


def require_scenario(value: object) -> None:
    if not isinstance(value, Scenario):
        raise InputError(
            f"scenario must be a Scenario, not {type(value).__name__}; load_scenario reads a file"
        )
