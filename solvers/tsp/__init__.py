"""The solvers of the travelling salesman problem: `core` at the bottom, and one folder for each."""
