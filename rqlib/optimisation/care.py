"""How hard a search tries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Care:
    tolerance: float  # it stops when it can no longer hope to save this share of the cost
    side: int  # points along each side of the first grid
    crowd: int  # policies tried in a round
    kept: int  # of them, how many start the next round
    budget: float  # customers × policies that one stage may use
    polish: bool  # whether it finishes with the exact method where that applies


THOROUGH = Care(tolerance=0.001, side=28, crowd=128, kept=16, budget=6e9, polish=True)
# For hundreds of searches at a time, whose inputs or use are far less precise than this.
QUICK = Care(tolerance=0.005, side=14, crowd=48, kept=8, budget=6e7, polish=False)
