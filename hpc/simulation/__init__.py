"""A virtual cluster: the real workers and schedulers, on simulated clocks and links."""
