"""What the TSP solvers share: the tour, chained Lin-Kernighan, and the merging of two tours."""
