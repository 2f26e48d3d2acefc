fmt = dependency('fmt')
json = dependency('nlohmann_json')
cpp.has_header('asio.hpp', required: true)
# Asio does not see that clang 14, and so clang-tidy, has coroutines.
asio = declare_dependency(compile_args: ['-DASIO_HAS_CO_AWAIT=1', '-DASIO_HAS_STD_COROUTINE=1'])

# pscctl needs only this and the model's keys, and starts faster for not loading DPDK.
request = declare_dependency(
  link_with: static_library('request', 'grammar.cpp', 'serve/request.cpp', dependencies: engine),
  dependencies: [engine, json])

# The model needs no ports, and is tested without them.
model_dependencies = [engine, fmt, dependency('tomlplusplus'), dependency('spdlog')]
if get_option('store')
  model_dependencies += dependency('sqlite3')
endif
model = declare_dependency(
  link_with: static_library('model',
    'drain/remembered.cpp',
    'ldp/keys.cpp',
    'ldp/rules.cpp',
    'lmp/keys.cpp',
    'lmp/rules.cpp',
    'model/addresses.cpp',
    'model/admission.cpp',
    'model/advice.cpp',
    'model/claims.cpp',
    'model/model.cpp',
    'model/numbering.cpp',
    'model/row_reader.cpp',
    'model/row_table.cpp',
    'model/reader.cpp',
    'model/reading.cpp',
    'model/row_kind.cpp',
    'model/row_text.cpp',
    'model/series.cpp',
    'model/store/batch.cpp',
    get_option('store') ? 'model/store/database.cpp' : 'model/store/no_database.cpp',
    'model/store/file.cpp',
    'model/store/load.cpp',
    'model/store/store.cpp',
    'model/store/tables.cpp',
    'model/toml_text.cpp',
    'model/transaction.cpp',
    'node/keys.cpp',
    'node/rules.cpp',
    'ping/diagnosis.cpp',
    'ping/responder.cpp',
    'protection/keys.cpp',
    'protection/remembered.cpp',
    'protection/rules.cpp',
    'schema.cpp',
    'service/client_rules.cpp',
    'service/hitless_rules.cpp',
    'service/keys.cpp',
    'service/rules.cpp',
    'service/vlan_text.cpp',
    'startup.cpp',
    'te/keys.cpp',
    'te/rules.cpp',
    'te/topology.cpp',
    'transit/keys.cpp',
    'transit/rules.cpp',
    cpp_pch: file_by_file ? 'pch/libraries.hpp' : [],
    dependencies: model_dependencies),
  dependencies: model_dependencies)

# The logic of LMP and LDP, which has no I/O.
lmp = declare_dependency(
  link_with: static_library('lmp',
    'lmp/channel.cpp',
    'lmp/correlator.cpp',
    'lmp/fault_manager.cpp',
    'lmp/link.cpp',
    'lmp/listeners.cpp',
    'lmp/message.cpp',
    'lmp/neighbor.cpp',
    'lmp/plan.cpp',
    'lmp/verifier.cpp',
    dependencies: model),
  dependencies: model)
ldp = declare_dependency(
  link_with: static_library('ldp',
    'ldp/bindings.cpp',
    'ldp/message.cpp',
    'ldp/plan.cpp',
    'ldp/pseudowires.cpp',
    'ldp/session.cpp',
    'ldp/speaker.cpp',
    dependencies: model),
  dependencies: model)

control_dependencies = [asio, model, lmp, ldp, request, workers, dependency('prometheus-cpp-core')]
control = declare_dependency(
  link_with: static_library('control',
    'arp/instance.cpp',
    'assembly.cpp',
    'drain/commands.cpp',
    'drain/instance.cpp',
    'drain/plan.cpp',
    'drill/instance.cpp',
    'drill/plan.cpp',
    'drill/run.cpp',
    'ldp/instance.cpp',
    'ldp/labels.cpp',
    'ldp/listings.cpp',
    'ldp/sockets.cpp',
    'lmp/commands.cpp',
    'lmp/data_links.cpp',
    'lmp/instance.cpp',
    'lmp/listings.cpp',
    'lmp/sockets.cpp',
    'node/config_text.cpp',
    'node/event_log.cpp',
    'node/flood_summary.cpp',
    'node/history/alive_file.cpp',
    'node/history/history_file.cpp',
    'node/history/journal.cpp',
    'node/history/ledger.cpp',
    'node/locks.cpp',
    'node/node.cpp',
    'node/port_states.cpp',
    'node/provision.cpp',
    'node/slots.cpp',
    'ping/instance.cpp',
    'ping/run.cpp',
    'protection/commands.cpp',
    'protection/instance.cpp',
    'protection/listings.cpp',
    'protection/placement.cpp',
    'protection/restored_orders.cpp',
    'protection/tracker.cpp',
    'serve/clients.cpp',
    'serve/commands.cpp',
    'serve/metrics.cpp',
    'serve/metrics_server.cpp',
    'serve/node_commands.cpp',
    'serve/node_listings.cpp',
    'serve/selection.cpp',
    'serve/server.cpp',
    'service/client_ports.cpp',
    'service/history.cpp',
    'service/instance.cpp',
    'service/listings.cpp',
    'service/outages.cpp',
    'service/status_signalling.cpp',
    'te/instance.cpp',
    'te/listings.cpp',
    'te/traffic.cpp',
    'transit/instance.cpp',
    'transit/listings.cpp',
    cpp_pch: file_by_file ? 'pch/libraries_and_asio.hpp' : [],
    dependencies: control_dependencies),
  dependencies: control_dependencies)

if library_only
  subdir_done()
endif

daemon_dependencies = [control, fastpath, dependency('libsystemd')]
daemon = declare_dependency(
  link_with: static_library('daemon', 'daemon.cpp', 'host_check.cpp', log_queue_source, dependencies: daemon_dependencies),
  dependencies: daemon_dependencies)
