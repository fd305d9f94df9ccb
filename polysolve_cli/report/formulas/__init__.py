"""Formulas as a table, JSON, LaTeX, a Python module, and SymPy expressions."""
