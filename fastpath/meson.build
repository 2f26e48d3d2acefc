subdir('xdp')

dpdk = dependency('libdpdk', version: '>=22.11', include_type: 'system')
fastpath_dependencies = [
  engine, dpdk, dependency('libbpf'), dependency('libmnl'), dependency('threads'), dependency('dl'),
]
fastpath_library = static_library('fastpath',
  'dataplane.cpp',
  'eal.cpp',
  'fabric.cpp',
  'forwarder.cpp',
  'link_monitor.cpp',
  'outlet.cpp',
  'pools.cpp',
  'ports/af_packet.cpp',
  'ports/af_xdp.cpp',
  'ports/checksum.cpp',
  'ports/device.cpp',
  'ports/ethdev.cpp',
  'ports/interface.cpp',
  'ports/memif.cpp',
  'ports/segmenter.cpp',
  'ports/steering.cpp',
  'router.cpp',
  'tap.cpp',
  'worker.cpp',
  'worker_thread.cpp',
  'xdp/program.cpp',
  xdp_stamp,
  dependencies: fastpath_dependencies)
fastpath = declare_dependency(link_with: fastpath_library, dependencies: fastpath_dependencies)
