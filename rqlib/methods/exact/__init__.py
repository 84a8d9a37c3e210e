"""Long-run cost without sampling, where at most one lot is under way."""
