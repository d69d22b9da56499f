"""The travelling salesman problem, symmetric and asymmetric."""
