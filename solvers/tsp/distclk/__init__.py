"""Distributed chained Lin-Kernighan (Fischer and Merz)."""
