# All that libpsc-core has of the engine.
protocol_sources = files(
  'drill/drill.cpp',
  'merge/merge.cpp',
  'merge/merge_table.cpp',
  'merge/order.cpp',
  'path/defect_sources.cpp',
  'path/end_point.cpp',
  'path/loss.cpp',
  'path/path_table.cpp',
  'path/responder.cpp',
  'path/section_table.cpp',
  'path/transit_table.cpp',
  'psc/alarms.cpp',
  'psc/arbiter.cpp',
  'psc/deferral_table.cpp',
  'psc/domain.cpp',
  'psc/domain_table.cpp',
  'psc/group_table.cpp',
  'psc/machine.cpp',
  'psc/member.cpp',
  'session/continuity.cpp',
  'session/session_table.cpp',
  'session/transmitter.cpp',
  'shard.cpp',
  'wire/bfd.cpp',
  'wire/fault.cpp',
  'wire/measurement.cpp',
  'wire/psc.cpp',
  'wire/test_frame.cpp',
)
protocols = static_library('protocols', protocol_sources, include_directories: root,
  override_options: hot)
if core_only
  subdir_done()
endif

engine_sources = files(
  'describe.cpp',
  'sim/diagram.cpp',
  'sim/network.cpp',
  'sim/scenario.cpp',
  'sim/script.cpp',
  'sim/service.cpp',
  'wire/arp.cpp',
  'wire/echo.cpp',
  'wire/pw_status.cpp',
)
engine = declare_dependency(
  link_with: static_library('engine', engine_sources, link_with: protocols, dependencies: base,
    override_options: hot),
  dependencies: base)
