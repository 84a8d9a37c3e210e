"""The one simulator: many policies at once on the same stream of customers."""
