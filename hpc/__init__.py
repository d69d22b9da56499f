"""Workers, messages, transports and the numba set-up. Knows no problem."""
