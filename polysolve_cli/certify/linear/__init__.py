"""Confirms the roots of a model with a large linear part, in all its unknowns."""
