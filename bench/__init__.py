"""The benchmarks that scripts/bench runs. docs/performance.md gives each one's method."""
