"""Measurements and long searches for faults. None of this is installed."""
