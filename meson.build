project('pscd', 'cpp',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2', 'werror=true'])

add_project_arguments('-Wshadow', '-Wconversion', '-DPSCD_VERSION="@0@"'.format(meson.project_version()),
  language: 'cpp')
root = include_directories('.')

subdir('engine')
if get_option('tests')
  subdir('tests')
endif
