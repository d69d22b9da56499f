"""Methods side by side, with no communication."""
