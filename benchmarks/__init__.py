"""Measurements of speed, and the SimPy model that they are measured against."""
