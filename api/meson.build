version_script = meson.current_source_dir() / 'libpsc.map'
api_sources = files('calls.cpp', 'node.cpp', 'rows.cpp', 'worker.cpp')
libpsc = shared_library('psc', api_sources,
  dependencies: mib,
  link_args: '-Wl,--version-script=' + version_script,
  link_depends: version_script,
  version: '0.1.0',
  soversion: 0,
  install: true)
install_headers('psc.h')

import('pkgconfig').generate(
  name: 'libpsc',
  description: 'MPLS-TP linear protection for DPDK programs',
  libraries: ['-L${libdir}', '-lpsc'],
  requires: 'libdpdk')
libpsc_dep = declare_dependency(link_with: libpsc, include_directories: '.', dependencies: dpdk)
meson.override_dependency('libpsc', libpsc_dep)
