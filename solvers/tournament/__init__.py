"""The solvers of the travelling tournament: `core` at the bottom, and one folder for each."""
