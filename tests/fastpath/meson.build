fastpath_tests = executable('fastpath_tests',
  'ports/dpdk/offload_test.cpp',
  'ports/kernel/checksum_test.cpp',
  'ports/kernel/kernel_port_test.cpp',
  'ports/kernel/offload_fuzz.cpp',
  'ports/kernel/segmenter_test.cpp',
  'ports/kernel/socket_filter_test.cpp',
  'ports/kernel/xdp_test.cpp',
  'ports/memif/reconnect_schedule_test.cpp',
  'setup/cpus_test.cpp',
  'setup/eal_shortcuts_test.cpp',
  'setup/update_test.cpp',
  'worker/forwarding_test.cpp',
  'worker/pipeline_test.cpp',
  'worker/worker_port_test.cpp',
  'worker/worker_test.cpp',
  failing_new_source,
  link_args: ['-Wl,--wrap=rte_flow_validate,--wrap=rte_flow_create,--wrap=rte_flow_destroy'],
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
