dpdk = dependency('libdpdk', version: '>=22.11', include_type: 'system')

# The workers, which the library has too.
worker_dependencies = [engine, dpdk, dependency('threads')]
workers = declare_dependency(
  link_with: static_library('workers',
    'setup/dataplane.cpp',
    'setup/dispatcher.cpp',
    'setup/fabric.cpp',
    'worker/forwarder.cpp',
    'setup/hosted.cpp',
    'worker/outlet.cpp',
    'setup/router.cpp',
    'worker/tap.cpp',
    'worker/worker.cpp',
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
    'setup/cpus.cpp',
    'setup/eal.cpp',
    'setup/eal_shortcuts.cpp',
    'setup/link_monitor.cpp',
    'ports/pools.cpp',
    'setup/port_plan.cpp',
    'ports/af_packet.cpp',
    'ports/af_xdp.cpp',
    'ports/checksum.cpp',
    'ports/device.cpp',
    'ports/ethdev.cpp',
    'ports/interface.cpp',
    'ports/memif.cpp',
    'ports/segmenter.cpp',
    'ports/steering.cpp',
    'setup/standalone.cpp',
    'setup/worker_thread.cpp',
    'xdp/driver_hooks.cpp',
    'xdp/program.cpp',
    xdp_stamp,
    dependencies: fastpath_dependencies,
    override_options: hot),
  dependencies: fastpath_dependencies)
