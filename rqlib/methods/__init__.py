"""Heuristics, exact cost and simulation. Numbers in, numbers out: no files, printing or plots."""
