# The demo and the system tests use these too. They spend their time in the kernel or asleep, so
# they are left unoptimised, which halves the time that they take to compile.
executable('probe', 'probe.cpp', dependencies: [engine, cli11, dpdk], override_options: 'optimization=0')
executable('flood', 'flood.cpp', dependencies: [engine, cli11], override_options: 'optimization=0')
executable('line', 'line.cpp', dependencies: base, override_options: 'optimization=1')

if get_option('benchmarks')
  executable('host', 'host.cpp', cpp_args: zeroed_members, dependencies: [libpsc_dep, cli11])
  shared_module('renumber', 'renumber.cpp', dependencies: [dpdk, dependency('dl')], include_directories: root)
  executable('micro', 'micro.cpp', dependencies: [fastpath, dependency('benchmark')])
  executable('core', 'core.cpp', cpp_args: zeroed_members,
    dependencies: [libpsc_core_dep, dependency('benchmark')])
  executable('library', 'library.cpp', cpp_args: zeroed_members,
    dependencies: [libpsc_dep, dependency('benchmark'), dependency('threads')])
endif
