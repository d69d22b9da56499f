"""Chained Lin-Kernighan with independent workers (`clk`), and as a general method."""
