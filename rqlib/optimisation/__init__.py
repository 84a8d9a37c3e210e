"""The cheapest policy over the whole (Q, r) plane."""
