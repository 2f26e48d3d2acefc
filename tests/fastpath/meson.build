fastpath_tests = executable('fastpath_tests',
  'cpus_test.cpp',
  'eal_shortcuts_test.cpp',
  'forwarding_test.cpp',
  'offload_test.cpp',
  'outlet_test.cpp',
  'segmenter_test.cpp',
  'worker_test.cpp',
  'xdp_test.cpp',
  link_args: ['-Wl,--wrap=rte_flow_validate', '-Wl,--wrap=rte_flow_create'],
  dependencies: [fastpath, gtest])
test('fastpath', fastpath_tests, protocol: 'gtest', timeout: 300)

# Optimised even beside the sanitizers, since it runs minutes of virtual time.
sim_tests = executable('sim_tests',
  'sim/cluster.cpp',
  'sim/load_test.cpp',
  'sim/pauses_test.cpp',
  dependencies: [fastpath, gtest],
  cpp_args: optimised)
test('sim', sim_tests, protocol: 'gtest', timeout: 600)
