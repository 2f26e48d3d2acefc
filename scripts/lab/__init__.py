"""Private networks with real daemons in them, for the demo, the system tests and the benchmarks."""
