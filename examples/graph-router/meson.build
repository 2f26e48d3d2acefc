project('graph-router', 'c',
  meson_version: '>=1.0',
  default_options: ['c_std=gnu11', 'buildtype=release', 'warning_level=2'])

core = dependency('libpsc-core', static: true)
dpdk = dependency('libdpdk', version: '>=22.11')

# With `static: true`, DPDK would have every one of its drivers linked in. This takes the same
# flags, but links whole only the drivers that were asked for. They bring in what they depend on.
# On Debian the flags name libsystemd, although libdpdk-dev does not bring in libsystemd-dev.
link_args = ['-Wl,--as-needed', '-Wl,--whole-archive']
foreach driver : ['mempool_ring'] + get_option('drivers')
  link_args += '-l:librte_@0@.a'.format(driver)
endforeach
link_args += '-Wl,--no-whole-archive'
static_flags = run_command(find_program('pkg-config'), '--static', '--libs',
  dpdk.get_variable(pkgconfig: 'pcfiledir') / 'libdpdk.pc', check: true).stdout().split()
foreach flag : static_flags
  if flag not in ['-Wl,--whole-archive', '-Wl,--export-dynamic']
    link_args += flag
  endif
endforeach

executable('graph-router', 'main.c', 'protection.c', 'routing.c',
  c_args: '-DALLOW_EXPERIMENTAL_API', # In DPDK 22.11, rte_graph is experimental.
  dependencies: [core, dpdk.partial_dependency(compile_args: true, includes: true)],
  link_args: link_args)
