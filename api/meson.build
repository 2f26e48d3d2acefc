pkgconfig = import('pkgconfig')
# For the C++ users of the two headers, which leave at zero the members that they do not name.
zeroed_members = '-Wno-missing-field-initializers'

core_exports = meson.current_source_dir() / 'core/exports.map'
core_sources = files('core/core.cpp', 'core/events.cpp', 'core/merges.cpp', 'core/rows.cpp',
  'core/settings.cpp', 'core/status.cpp')
libpsc_core = both_libraries('psc-core', core_sources,
  include_directories: root,
  link_whole: protocols,
  link_args: '-Wl,--version-script=' + core_exports,
  link_depends: core_exports,
  override_options: hot,
  version: '0.1.0',
  soversion: 0,
  install: true)
install_headers('psc_core.h')
pkgconfig.generate(
  name: 'libpsc-core',
  description: 'MPLS-TP linear protection for a program that owns its packets',
  libraries: ['-L${libdir}', '-lpsc-core'],
  libraries_private: ['-lstdc++', '-lm'])
libpsc_core_dep = declare_dependency(
  link_with: get_option('default_library') == 'static' ? libpsc_core.get_static_lib() : libpsc_core,
  include_directories: '.')
meson.override_dependency('libpsc-core', libpsc_core_dep)
if core_only
  subdir_done()
endif

version_script = meson.current_source_dir() / 'libpsc/exports.map'
api_sources = files('libpsc/calls.cpp', 'libpsc/changes.cpp', 'libpsc/domains.cpp',
  'libpsc/events.cpp', 'libpsc/node.cpp', 'libpsc/one_dpdk.cpp', 'libpsc/ports.cpp',
  'libpsc/rows.cpp', 'libpsc/worker.cpp')
libpsc = shared_library('psc', api_sources,
  cpp_args: '-DPSCD_WITH_SNMP=@0@'.format(get_option('snmp').to_int()),
  dependencies: [get_option('snmp') ? mib : control, dependency('dl')],
  link_args: '-Wl,--version-script=' + version_script,
  link_depends: version_script,
  version: '0.1.0',
  soversion: 0,
  install: true)
install_headers('psc.h')

pkgconfig.generate(
  name: 'libpsc',
  description: 'MPLS-TP linear protection for DPDK programs',
  libraries: ['-L${libdir}', '-lpsc'],
  requires: 'libdpdk')
libpsc_dep = declare_dependency(link_with: libpsc, include_directories: '.', dependencies: dpdk)
meson.override_dependency('libpsc', libpsc_dep)
