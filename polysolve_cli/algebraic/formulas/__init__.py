"""The irreducible components over the field of the constants, by exact steps and by interpolation."""
