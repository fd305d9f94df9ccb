"""Exact, modular, ball and floating-point kernels."""
