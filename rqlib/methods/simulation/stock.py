"""Setting up the kernel's state for a group of policies."""

import math

import numpy as np

from rqlib.methods.simulation import kernel
from rqlib.model.arrays import Floats
from rqlib.model.scenario import Scenario
from rqlib.model.units import in_units, last_decimal

VECTOR = 8  # numbers in the widest vector instruction, and in a cache line


def counting_unit(scenario: Scenario) -> float:
    """The unit that the kernel counts stock in, rounding sizes to it; 0 if it takes them as they are.

    Listed sizes can land on r exactly. Whole thousandths of their last decimal keep such ties exact,
    even for sizes of 0.1 or a lot of 15.3.
    """
    return last_decimal(scenario.unit) / 1000 if scenario.unit else 0.0


def opening_state(scenario: Scenario, policies: Floats, rows: float) -> kernel.State:
    """Day 0 for each row of (Q, r): r + Q on hand, nothing on order, and a queue of at least `rows`."""
    count, unit, types = len(policies), counting_unit(scenario), len(scenario.customers)
    columns = count if count <= 2 else math.ceil(count / VECTOR) * VECTOR
    Q, r = (in_units(policies, unit) if unit else policies)[np.arange(columns) % count].T  # spares repeat
    book = _aligned(kernel.LOSSES + 2 * types, columns)
    book[kernel.LOT_SIZE], book[kernel.ON_HAND], book[kernel.TRIGGER] = Q, r + Q, r
    ring = 2 ** math.ceil(math.log2(rows))
    return kernel.State(
        book, np.zeros((types, 2)), _aligned(ring, columns), np.zeros(ring), np.zeros(2, np.int64)
    )


def _aligned(rows: int, columns: int) -> Floats:
    """Zeros that start on a cache line; a vector that straddles two lines is stored half as fast."""
    space = np.zeros(rows * columns + VECTOR)
    first = -space.ctypes.data // space.itemsize % VECTOR
    return space[first : first + rows * columns].reshape(rows, columns)
