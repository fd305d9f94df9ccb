"""Where roots are sought: coordinates, scaling and monomials."""
