"""Speed, memory and quality targets, measured beside the peers. See docs/benchmarks.md."""
