cli11 = dependency('CLI11')

pscd = executable('pscd', 'pscd.cpp', dependencies: [daemon, mib, cli11],
  install: true, install_dir: get_option('sbindir'))

pscctl = executable('pscctl',
  'client/connection.cpp',
  'client/display.cpp',
  'client/key_help.cpp',
  'client/main.cpp',
  'client/pcapng.cpp',
  'client/session.cpp',
  dependencies: [request, model, cli11],
  install: true)

configure_file(input: 'pscd.service.in', output: 'pscd.service',
  configuration: {
    'sbindir': get_option('prefix') / get_option('sbindir'),
    'sysconfdir': get_option('prefix') / get_option('sysconfdir'),
  },
  install_dir: 'lib/systemd/system')
install_data('pscctl.bash', rename: 'pscctl',
  install_dir: get_option('datadir') / 'bash-completion/completions')
