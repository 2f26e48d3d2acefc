project('pscd', 'cpp',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'])

cpp = meson.get_compiler('cpp')
add_project_arguments('-Wshadow', '-Wconversion', '-DPSCD_VERSION="@0@"'.format(meson.project_version()),
  language: 'cpp')
# The code is position-independent, for the library. Without this, the compiler would not inline a
# function that another library might replace.
add_project_arguments('-fno-semantic-interposition', language: 'cpp')
# GCC 12 sees overlapping copies in every `"text" + std::string` (GCC bug 105329), and overflows
# in fmt's buffers.
if cpp.get_id() == 'gcc'
  add_project_arguments('-Wno-restrict', '-Wno-stringop-overflow', language: 'cpp')
  # Asio has fences, which ThreadSanitizer cannot follow; we run Asio on one thread.
  add_project_arguments('-Wno-tsan', language: 'cpp')
elif cpp.get_id() == 'clang'
  add_project_arguments('-fpch-instantiate-templates', language: 'cpp')
endif
library_only = meson.is_subproject() or get_option('only') != 'everything'
# The daemon cannot do without these two.
library_only = library_only or not get_option('snmp') or not get_option('store')
core_only = get_option('only') == 'core'
# With sanitizers the slow path is left unoptimised, for a quick build. The fast path must keep up.
hot = get_option('b_sanitize') != 'none' ? ['optimization=1'] : []
file_by_file = get_option('unity') == 'off'
root = include_directories('.')

if core_only
  subdir('engine')
else
  subdir('base')
  subdir('engine')
  subdir('fastpath')
  subdir('control')
  if get_option('snmp')
    subdir('mib')
  endif
endif
subdir('api')
if library_only
  subdir_done()
endif

subdir('apps')
subdir('bench')
install_man('docs/man/pscd.8', 'docs/man/pscctl.1', 'docs/man/pscprobe.1', 'docs/man/libpsc.3',
  'docs/man/libpsc-core.3')
install_subdir('docs', exclude_directories: 'man', strip_directory: true,
  install_dir: get_option('datadir') / 'doc/pscd/manual')
install_subdir('examples', install_dir: get_option('datadir') / 'doc/pscd')
if get_option('tests')
  subdir('tests')
endif
