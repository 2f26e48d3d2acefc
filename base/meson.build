base = declare_dependency(
  include_directories: root,
  link_with: static_library('base', 'text.cpp', include_directories: root))
