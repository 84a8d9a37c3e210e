"""Policies from formulas: the paper's heuristic and its gamma correction."""
