"""Models with a large linear part, which never become polynomials in all their unknowns."""
