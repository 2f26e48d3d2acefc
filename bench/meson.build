# The demo and the system tests use these too.
executable('probe', 'probe.cpp', dependencies: [engine, cli11])
executable('flood', 'flood.cpp', dependencies: [engine, cli11])

if get_option('benchmarks')
  executable('host', 'host.cpp', dependencies: [libpsc_dep, cli11])
  executable('micro', 'micro.cpp', dependencies: [fastpath, dependency('benchmark')])
endif
