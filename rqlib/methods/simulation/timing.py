"""About how long a simulation takes on two cores, from counts alone.

Budgets are in these nominal seconds. A clock would make results depend on the machine and its load.
The coefficients come from runs of the benchmark's stockrooms, and are right to a factor of about 2.
"""

import math

from rqlib.methods.pricing import PAID, SHORT
from rqlib.methods.simulation.book import WIDTH
from rqlib.model.arrays import Floats
from rqlib.model.scenario import Scenario
from rqlib.model.sizes import Gamma, Lognormal

# In nanoseconds. The kernel passes over its policies only at a shortage, an order or a delivery.
_CUSTOMER = 7
_SLOW_DRAWS: dict[type, float] = {Gamma: 30, Lognormal: 20}
_ORDER, _SHORTAGE = 30, 4  # for a group of policies
_PASS = 0.25  # for one policy


def seconds_per_day(scenario: Scenario, count: int, accounts: Floats) -> float:
    """For `count` policies side by side, if they are like those whose `accounts[policy]` are given."""
    rate, group = scenario.arrival_rate, min(count, WIDTH)
    drawing = sum(
        each.arrival_rate * (_CUSTOMER + _SLOW_DRAWS.get(type(each.order_size), 0))
        for each in scenario.customers
    )
    share = min(max(accounts[:, SHORT][:, ::2].sum(axis=1).max() / rate, 0), 1)
    shortages = rate * (1 - (1 - share) ** group)
    orders = min(accounts[:, PAID].mean() * group, rate, 1 / (scenario.review_period or 1 / rate))
    by_group = math.ceil(count / WIDTH) * (_ORDER * orders + _SHORTAGE * shortages)
    return 1e-9 * float(drawing + by_group + _PASS * count * (shortages + orders))
