# netsnmp-agent.pc would also bring in snmpd's own modules.
mib_dependencies = [control, dependency('netsnmp'), cpp.find_library('netsnmpagent')]
mib = declare_dependency(
  link_with: static_library('mib',
    'agent/agentx.cpp',
    'agent/master_session.cpp',
    'agent/context.cpp',
    'interfaces.cpp',
    'ldp_entities.cpp',
    'ldp_fecs.cpp',
    'ldp_sessions.cpp',
    'lmp_channels.cpp',
    'lmp_links.cpp',
    'lmp_traps.cpp',
    'lps.cpp',
    'oam_id.cpp',
    'subagent.cpp',
    'te_details.cpp',
    'te_links.cpp',
    'agent/tree.cpp',
    cpp_pch: file_by_file ? '../control/pch/libraries_and_asio.hpp' : [],
    dependencies: mib_dependencies),
  dependencies: mib_dependencies)
