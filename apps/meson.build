cli11 = dependency('CLI11')

pscd = executable('pscd', 'pscd.cpp', dependencies: [daemon, mib, cli11],
  install: true, install_dir: get_option('sbindir'))

pscctl = executable('pscctl',
  'client/connection.cpp',
  'client/display.cpp',
  'client/main.cpp',
  'client/pcapng.cpp',
  'client/session.cpp',
  dependencies: [request, fmt, cli11],
  install: true)

