"""Heterogeneous islands with migration and re-planning (Balcar and Pilat)."""
