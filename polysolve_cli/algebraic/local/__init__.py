"""The algebra of a few roots that lie close together or coincide, from the Taylor series beside them."""
