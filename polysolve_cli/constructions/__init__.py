"""Ways to build the quotient algebra of a system."""
