"""Simulated annealing for the travelling tournament (`anneal`)."""
