"""A portfolio of SAT local searches that restart by path relinking (Jarvis and Arbelaez)."""
