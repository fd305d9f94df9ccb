"""Exact systems: their numbers, their polynomials, and the setting in which roots are sought."""
