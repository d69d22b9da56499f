"""A search on the bins themselves, for bin packing."""
