"""Strategies for any problem that has a landscape: `methods` at the bottom, and one folder each."""
