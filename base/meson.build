base = declare_dependency(
  include_directories: root,
  link_with: static_library('base', 'text.cpp', include_directories: root))

# Only the daemon has it, so that the engine needs neither threads nor spdlog.
log_queue_source = files('log_queue.cpp')
