"""The calls of the objective, from `Result.evaluations`."""
