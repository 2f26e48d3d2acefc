fmt = dependency('fmt')
json = dependency('nlohmann_json')
cpp.has_header('asio.hpp', required: true)
# Asio does not see that clang 14, and so clang-tidy, has coroutines.
asio = declare_dependency(compile_args: ['-DASIO_HAS_CO_AWAIT=1', '-DASIO_HAS_STD_COROUTINE=1'])

# pscctl needs only this much, and starts faster for not loading DPDK.
request = declare_dependency(
  link_with: static_library('request', 'request.cpp', dependencies: engine),
  dependencies: [engine, json])

config_dependencies = [engine, fmt, dependency('tomlplusplus')]
config = declare_dependency(
  link_with: static_library('config',
    'config/addresses.cpp',
    'config/keys.cpp',
    'config/reader.cpp',
    'config/validate.cpp',
    dependencies: config_dependencies),
  dependencies: config_dependencies)

control_dependencies = [asio, config, request, fastpath, dependency('spdlog')]
control = declare_dependency(
  link_with: static_library('control',
    'commands.cpp',
    'daemon.cpp',
    'event_log.cpp',
    'instance.cpp',
    'node.cpp',
    'server.cpp',
    'show.cpp',
    dependencies: control_dependencies),
  dependencies: control_dependencies)
