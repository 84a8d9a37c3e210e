"""How hard a search tries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    tolerance: float  # the indifference zone: a share of the cost too small to be worth more simulation
    budget: float  # the most that it simulates, in the nominal seconds of `timing`
    size: int  # policies simulated at a time; the kernel takes them in groups of 64
    exact: bool  # whether a simulated choice is polished by the exact method, where that applies


THOROUGH = Settings(tolerance=0.0015, budget=6.0, size=128, exact=True)
# For hundreds of optima that are published.
STEADY = Settings(tolerance=0.001, budget=0.25, size=64, exact=False)
# For hundreds of searches at a time, whose inputs or use are far less precise than this.
QUICK = Settings(tolerance=0.005, budget=0.08, size=64, exact=False)
