"""Proofs about an objective: a feasible point, a region round a minimum, a path of descent."""
