"""Figures, tables and the report: what people look at."""
