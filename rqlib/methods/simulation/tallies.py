"""What simulation counts, and what that costs. One set of counts prices any (A, H, G)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from rqlib.methods.pricing import priced, prices
from rqlib.model.arrays import Floats
from rqlib.model.policy import Policy
from rqlib.model.result import Result
from rqlib.model.scenario import Scenario


@dataclass(frozen=True)
class Tallies:
    """Counts per day, a row for each replication.

    `accounts[replication, :, policy]` are the accounts that `pricing` describes, and
    `asked[replication, type]` holds the orders and units asked for.
    """

    accounts: Floats
    asked: Floats

    def costs(self, scenario: Scenario) -> Floats:
        """Cost per day by replication and policy, at this scenario's prices."""
        return np.einsum("ijk,j->ik", self.accounts, prices(scenario))

    def no_stock_costs(self, scenario: Scenario) -> Floats:
        """By replication, the cost per day of losing every order."""
        return np.sum(self.asked.reshape(len(self.asked), -1) * prices(scenario)[2:], axis=1)

    def results(self, scenario: Scenario, policies: list[Policy]) -> list[Result]:
        means, asked = self.accounts.mean(axis=0).T, self.asked.mean(axis=0)
        errors = half_width(self.costs(scenario))
        return [
            priced(scenario, policy, accounts, asked, error=error, replications=len(self.accounts))
            for policy, accounts, error in zip(policies, means, errors, strict=True)
        ]


def half_width(samples: Floats) -> Floats:
    """Half the width of Student's 95% interval for the mean of each column."""
    count = len(samples)
    return stdtrit(count - 1, 0.975) * samples.std(axis=0, ddof=1) / np.sqrt(count)
