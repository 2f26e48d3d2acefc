engine_sources = files(
  'oam/continuity.cpp',
  'oam/end_point.cpp',
  'oam/loss.cpp',
  'oam/responder.cpp',
  'psc/alarms.cpp',
  'psc/domain.cpp',
  'psc/machine.cpp',
  'psc/priority.cpp',
  'shard.cpp',
  'shard_receive.cpp',
  'shard_send.cpp',
  'wire/bfd.cpp',
  'wire/fault.cpp',
  'wire/measurement.cpp',
  'wire/psc.cpp',
)
engine = declare_dependency(
  include_directories: root,
  link_with: static_library('engine', engine_sources, include_directories: root))
