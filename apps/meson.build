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

# The unit tests link the part of pscprobe that needs no socket.
probe_logic = declare_dependency(
  link_with: static_library('probe_logic',
    'probe/json_report.cpp',
    'probe/options.cpp',
    'probe/results.cpp',
    'probe/stream.cpp',
    'probe/text_report.cpp',
    dependencies: [base, fmt, json, cli11]),
  dependencies: [base, fmt, json])
executable('pscprobe',
  'probe/command.cpp',
  'probe/interface.cpp',
  'probe/main.cpp',
  'probe/procedure.cpp',
  'probe/traffic.cpp',
  dependencies: [probe_logic, dependency('threads')],
  install: true)
