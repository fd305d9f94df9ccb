"""Branch and bound for a global optimum, on the contractors of the search of a range."""
