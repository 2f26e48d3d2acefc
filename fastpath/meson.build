dpdk = dependency('libdpdk', version: '>=22.11', include_type: 'system')

# The workers, which the library has too.
worker_dependencies = [engine, dpdk, dependency('threads')]
workers = declare_dependency(
  link_with: static_library('workers',
    'setup/dataplane.cpp',
    'setup/dispatcher.cpp',
    'setup/hosted.cpp',
    'setup/port_roster.cpp',
    'setup/table_writer.cpp',
    'setup/update_batch.cpp',
    'setup/wiring.cpp',
    'worker/forwarder.cpp',
    'worker/io/capture_ring.cpp',
    'worker/io/worker_port.cpp',
    'worker/port_watcher.cpp',
    'worker/rx_scheduler.cpp',
    'worker/worker.cpp',
    dependencies: worker_dependencies,
    override_options: hot),
  dependencies: worker_dependencies)

if library_only
  subdir_done()
endif

subdir('ports/kernel/xdp')
fastpath_dependencies = [workers, dependency('libbpf'), dependency('libmnl'), dependency('dl')]
fastpath_dependencies += dependency('libxdp')
fastpath = declare_dependency(
  link_with: static_library('fastpath',
    'ports/dpdk/device_events.cpp',
    'ports/dpdk/device_port.cpp',
    'ports/dpdk/flow_rule.cpp',
    'ports/dpdk/layout.cpp',
    'ports/dpdk/nic_queue.cpp',
    'ports/dpdk/oam_ladder.cpp',
    'ports/dpdk/open_attempt.cpp',
    'ports/dpdk/pci_check.cpp',
    'ports/dpdk/settings.cpp',
    'ports/dpdk/steering.cpp',
    'ports/ethdev.cpp',
    'ports/kernel/af_packet.cpp',
    'ports/kernel/af_xdp.cpp',
    'ports/kernel/interface.cpp',
    'ports/kernel/kernel_port.cpp',
    'ports/kernel/offload/checksum.cpp',
    'ports/kernel/offload/ip_layers.cpp',
    'ports/kernel/offload/segmenter.cpp',
    'ports/kernel/packet_receiver.cpp',
    'ports/kernel/packet_sender.cpp',
    'ports/kernel/packet_socket.cpp',
    'ports/kernel/socket_filter.cpp',
    'ports/kernel/xdp/link.cpp',
    'ports/kernel/xdp/program.cpp',
    'ports/memif/connection.cpp',
    'ports/memif/driver_sockets.cpp',
    'ports/memif/interrupt_thread.cpp',
    'ports/kernel/xdp/socket.cpp',
    'ports/kernel/xsk_queues.cpp',
    'ports/memif/memif_port.cpp',
    'ports/memif/settings.cpp',
    'ports/memif/workarounds.cpp',
    'ports/pools.cpp',
    'setup/cpus.cpp',
    'setup/eal.cpp',
    'setup/eal_shortcuts.cpp',
    'setup/hardware.cpp',
    'setup/hugepages.cpp',
    'setup/link_monitor.cpp',
    'setup/port_factory.cpp',
    'setup/port_opener.cpp',
    'setup/port_plan.cpp',
    'setup/standalone.cpp',
    'setup/worker_thread.cpp',
    xdp_skeletons,
    dependencies: fastpath_dependencies,
    override_options: hot),
  dependencies: fastpath_dependencies)
