"""The optimum of a model that has an objective."""
