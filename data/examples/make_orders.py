"""Writes orders.csv, the made-up order log: `python data/examples/make_orders.py`.

Four items over the 78 weeks from Monday 6 January 2025, each with a trait that real logs have.
"""

from pathlib import Path

import numpy as np
import pandas as pd

WEEKS, FIRST_DAY = 78, pd.Timestamp("2025-01-06")
random = np.random.default_rng(1)

# Orders per week that each item can expect.
DEMAND = {
    "MUG-01": np.full(WEEKS, 14.0),  # steady
    "CANDLE-07": 14 * random.gamma(2.0, 0.5, WEEKS),  # some weeks are far busier than others
    "LAMP-12": np.linspace(4, 16, WEEKS),  # growing
    "VASE-30": np.where(np.arange(WEEKS) >= 44, 5.0, 0.0),  # launched late
}

rows = []
for item, weekly in DEMAND.items():
    for week in np.repeat(np.arange(WEEKS), random.poisson(weekly)):
        day, minute = 7 * week + random.integers(6), random.integers(9 * 60, 17 * 60)
        trade = random.random() < 0.2
        quantity = 6 * random.geometric(0.25) if trade else random.geometric(0.5)
        returned = random.random() < 0.02
        moment = FIRST_DAY + pd.Timedelta(days=day, minutes=minute)
        rows.append((moment, item, "trade" if trade else "retail", -quantity if returned else quantity))

log = pd.DataFrame(sorted(rows), columns=["date", "item", "customer_type", "quantity"])
title = "Made-up orders: no real shop or customer is behind them\n"
text = title + log.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n")
Path(__file__).with_name("orders.csv").write_text(text, encoding="utf-8")
