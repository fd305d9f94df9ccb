"""A Model with open constants, as polynomials over the integers in its constants and unknowns."""
