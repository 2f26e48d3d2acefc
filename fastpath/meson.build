dpdk = dependency('libdpdk', version: '>=22.11', include_type: 'system')

# The workers, which the library has too.
worker_dependencies = [engine, dpdk, dependency('threads')]
workers = declare_dependency(
  link_with: static_library('workers',
    'dataplane.cpp',
    'dispatcher.cpp',
    'fabric.cpp',
    'forwarder.cpp',
    'hosted.cpp',
    'outlet.cpp',
    'router.cpp',
    'tap.cpp',
    'worker.cpp',
    dependencies: worker_dependencies,
    override_options: hot),
  dependencies: worker_dependencies)

if library_only
  subdir_done()
endif

subdir('xdp')
fastpath_dependencies = [workers, dependency('libbpf'), dependency('libmnl'), dependency('dl')]
fastpath = declare_dependency(
  link_with: static_library('fastpath',
    'cpus.cpp',
    'eal.cpp',
    'eal_shortcuts.cpp',
    'link_monitor.cpp',
    'pools.cpp',
    'port_plan.cpp',
    'ports/af_packet.cpp',
    'ports/af_xdp.cpp',
    'ports/checksum.cpp',
    'ports/device.cpp',
    'ports/ethdev.cpp',
    'ports/interface.cpp',
    'ports/memif.cpp',
    'ports/segmenter.cpp',
    'ports/steering.cpp',
    'standalone.cpp',
    'worker_thread.cpp',
    'xdp/driver_hooks.cpp',
    'xdp/program.cpp',
    xdp_stamp,
    dependencies: fastpath_dependencies,
    override_options: hot),
  dependencies: fastpath_dependencies)
