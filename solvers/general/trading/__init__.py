"""The portfolio in which methods buy solutions with running time (Souravlias et al.)."""
