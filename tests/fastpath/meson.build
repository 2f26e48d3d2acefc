fastpath_tests = executable('fastpath_tests',
  'ports/kernel/checksum_test.cpp',
  'ports/kernel/kernel_port_test.cpp',
  'ports/kernel/offload_fuzz.cpp',
  'ports/kernel/segmenter_test.cpp',
  'ports/kernel/socket_filter_test.cpp',
  'ports/kernel/xdp_test.cpp',
  'ports/memif/driver_sockets_test.cpp',
  'ports/memif/memif_port_test.cpp',
  'ports/memif/reconnect_schedule_test.cpp',
  'ports/memif/settings_test.cpp',
  'ports/pools_test.cpp',
  'setup/claim_test.cpp',
  'setup/cpus_test.cpp',
  'setup/eal_shortcuts_test.cpp',
  'setup/hugepages_test.cpp',
  'setup/port_roster_test.cpp',
  'setup/update_test.cpp',
  'worker/forwarding_test.cpp',
  'worker/hitless_test.cpp',
  'worker/pipeline_test.cpp',
  'worker/pseudowire_test.cpp',
  'worker/qos_test.cpp',
  'worker/tags_test.cpp',
  'worker/transit_test.cpp',
  'worker/worker_port_test.cpp',
  'worker/worker_test.cpp',
  failing_new_source,
  dependencies: [fastpath, gtest])
test('fastpath', fastpath_tests, protocol: 'gtest', timeout: 300)

# Optimised even beside the sanitizers, since it runs minutes of virtual time.
sim_tests = executable('sim_tests',
  'sim/cluster.cpp',
  'sim/drill_test.cpp',
  'sim/load_test.cpp',
  'sim/overflow_test.cpp',
  'sim/pauses_test.cpp',
  dependencies: [fastpath, gtest],
  cpp_args: optimised)
test('sim', sim_tests, protocol: 'gtest', timeout: 600)

# A program of its own, since the linker sends these calls to the stand-in for a NIC.
stand_in_calls = []
foreach call : [
  'eth_allmulticast_enable', 'eth_dev_configure', 'eth_dev_flow_ctrl_get', 'eth_dev_flow_ctrl_set',
  'eth_dev_info_get', 'eth_dev_mac_addr_add', 'eth_dev_set_mc_addr_list', 'eth_dev_set_mtu',
  'eth_dev_start', 'eth_dev_stop', 'eth_rx_queue_setup', 'eth_stats_get', 'eth_tx_queue_setup',
  'flow_create', 'flow_destroy', 'flow_validate']
  stand_in_calls += '-Wl,--wrap=rte_' + call
endforeach
device_tests = executable('device_tests',
  'ports/dpdk/device_port_test.cpp',
  'ports/dpdk/nic_queue_test.cpp',
  'ports/dpdk/parsers.cpp',
  'ports/dpdk/pci_check_test.cpp',
  'ports/dpdk/stand_in.cpp',
  'ports/dpdk/steering_test.cpp',
  link_args: stand_in_calls,
  dependencies: [fastpath, gtest])
test('devices', device_tests, protocol: 'gtest', timeout: 300)
