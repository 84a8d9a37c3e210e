"""From an order log to a policy per item."""
