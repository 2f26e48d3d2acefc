fmt = dependency('fmt')
json = dependency('nlohmann_json')
cpp.has_header('asio.hpp', required: true)
# Asio does not see that clang 14, and so clang-tidy, has coroutines.
asio = declare_dependency(compile_args: ['-DASIO_HAS_CO_AWAIT=1', '-DASIO_HAS_STD_COROUTINE=1'])

# pscctl needs only this much, and starts faster for not loading DPDK.
request = declare_dependency(
  link_with: static_library('request', 'request.cpp', dependencies: engine),
  dependencies: [engine, json])

# The model needs no ports, and is tested without them.
model_dependencies = [engine, fmt, dependency('tomlplusplus'), dependency('spdlog'), dependency('sqlite3')]
model = declare_dependency(
  link_with: static_library('model',
    'config/addresses.cpp',
    'config/keys.cpp',
    'config/ldp_keys.cpp',
    'config/lmp_keys.cpp',
    'config/reader.cpp',
    'config/row_text.cpp',
    'config/rows.cpp',
    'config/toml_text.cpp',
    'load.cpp',
    'model/admission.cpp',
    'model/advice.cpp',
    'model/ldp_rules.cpp',
    'model/lmp_rules.cpp',
    'model/model.cpp',
    'model/rules.cpp',
    'model/te.cpp',
    'model/transaction.cpp',
    'store.cpp',
    'store/batch.cpp',
    'store/database.cpp',
    'store/file.cpp',
    'store/schema.cpp',
    dependencies: model_dependencies),
  dependencies: model_dependencies)

# The logic of LMP and LDP, which has no I/O.
lmp = declare_dependency(
  link_with: static_library('lmp',
    'lmp/channel.cpp',
    'lmp/link.cpp',
    'lmp/link_faults.cpp',
    'lmp/link_summary.cpp',
    'lmp/link_verify.cpp',
    'lmp/listener.cpp',
    'lmp/message.cpp',
    'lmp/neighbor.cpp',
    'lmp/plan.cpp',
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
    'clients.cpp',
    'commands.cpp',
    'deployment.cpp',
    'event_log.cpp',
    'instance.cpp',
    'ldp/labels.cpp',
    'ldp/service.cpp',
    'ldp/show.cpp',
    'ldp/sockets.cpp',
    'lmp/data_links.cpp',
    'lmp/service.cpp',
    'lmp/show.cpp',
    'lmp/sockets.cpp',
    'log_queue.cpp',
    'metrics.cpp',
    'metrics_server.cpp',
    'node.cpp',
    'restored_orders.cpp',
    'server.cpp',
    'show.cpp',
    'te_state.cpp',
    'te_traffic.cpp',
    'top.cpp',
    'tracker.cpp',
    'warnings.cpp',
    dependencies: control_dependencies),
  dependencies: control_dependencies)

if library_only
  subdir_done()
endif

daemon_dependencies = [control, fastpath, dependency('libsystemd')]
daemon = declare_dependency(
  link_with: static_library('daemon', 'daemon.cpp', dependencies: daemon_dependencies),
  dependencies: daemon_dependencies)
