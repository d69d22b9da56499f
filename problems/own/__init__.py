"""The user's own problem."""
