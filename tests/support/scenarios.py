"""Scenarios that several test files share."""

import numpy as np

from rqlib import CustomerType, Policy, Scenario, Simulation, order_size

DISTRIBUTIONS = ("exponential", "gamma", "lognormal", "constant", "empirical")


def one_type(size=None, *, rate=3, shortage_cost=12, per_unit=0, **changes):
    """By default unit Poisson demand, with the costs for which the closed forms are tabulated."""
    customer = CustomerType(
        name="all",
        arrival_rate=rate,
        order_size=size or order_size("constant", value=1),
        shortage_cost=shortage_cost,
        shortage_cost_per_unit=per_unit,
    )
    fields = {"lead_time": 2, "ordering_cost": 20, "holding_cost": 0.5, "customers": [customer]}
    return Scenario(**fields | changes)


def drawn_size(random, distribution):
    mean = float(np.exp(random.uniform(0, 3.5)))
    if distribution == "exponential":
        return order_size(distribution, mean=mean)
    if distribution == "constant":
        return order_size(distribution, value=round(mean))
    if distribution == "empirical":
        values = np.ceil(random.exponential(mean, random.integers(2, 6)))
        return order_size(distribution, values=values, weights=random.uniform(0.2, 1, len(values)))
    return order_size(distribution, mean=mean, sd=mean * float(np.exp(random.uniform(-1.6, 0.7))))


def drawn_scenario(seed):
    """One to three types. A third of the scenarios are in whole units; the rest mix distributions freely."""
    random = np.random.default_rng(seed)
    choices = DISTRIBUTIONS[3:] if seed % 3 == 0 else DISTRIBUTIONS
    customers = []
    for place in range(random.integers(1, 4)):
        size = drawn_size(random, random.choice(choices))
        per_unit = float(np.exp(random.uniform(-0.5, 2)))
        share = random.choice([0, 0.5, 1])
        customers.append(
            CustomerType(
                name=f"type {place + 1}",
                arrival_rate=float(np.exp(random.uniform(-1.5, 1.5))),
                order_size=size,
                shortage_cost=share * per_unit * size.moment(1),
                shortage_cost_per_unit=(1 - share) * per_unit,
            )
        )
    demand = sum(customer.arrival_rate * customer.mean_size for customer in customers)
    cycle = float(np.exp(random.uniform(0.5, 3)))
    return Scenario(
        lead_time=float(np.exp(random.uniform(-1, 2.5))),
        ordering_cost=0.03 * demand * cycle**2 / 2,
        holding_cost=0.03,
        customers=customers,
        simulation=Simulation(seed=seed),
    )


def drawn_policy(scenario, seed):
    """A policy in whole numbers with one lot under way, and with r high enough not to stall."""
    random = np.random.default_rng([seed, 1])
    largest = max(customer.order_size.moment(2) / customer.mean_size for customer in scenario.customers)
    r = np.ceil(largest + scenario.demand_rate * scenario.lead_time * random.uniform(0.2, 1.5))
    return Policy(np.ceil(r * random.uniform(1.01, 4)), r)
