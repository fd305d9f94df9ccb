"""Tests of the C kernels. `make kernels` runs them at each vector width, and under the sanitizers."""
