"""Ruin and recreate under annealing, for inventory routing."""
