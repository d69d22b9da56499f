"""A local search with edge weights, for vertex cover."""
