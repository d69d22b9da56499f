"""Chained Lin-Kernighan, alone (`clk`) and distributed (`distclk`)."""
