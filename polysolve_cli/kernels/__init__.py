"""Arithmetic in bulk: doubles, balls and residues."""
