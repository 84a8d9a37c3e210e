"""Plain typed data: scenarios, policies and results. Imports nothing else from rqlib."""
