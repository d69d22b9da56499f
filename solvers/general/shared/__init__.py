"""One search that every worker evaluates, for functions whose calls are few or slow."""
