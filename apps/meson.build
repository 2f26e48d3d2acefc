cli11 = dependency('CLI11')

pscd = executable('pscd', 'pscd.cpp', dependencies: [control, cli11], install: true)

pscctl = executable('pscctl',
  'client/connection.cpp',
  'client/display.cpp',
  'client/main.cpp',
  'client/session.cpp',
  dependencies: [request, fmt, cli11],
  install: true)
