"""The model for bits and permutations."""
