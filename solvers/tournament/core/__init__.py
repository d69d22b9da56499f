"""What the tournament solvers share: annealing over the moves, and a worker's best schedule."""
