api_tests = executable('api_tests', 'libpsc/changes_test.cpp', 'libpsc/library_test.cpp',
  'libpsc/workers_test.cpp', 'libpsc/structs_test.cpp',
  include_directories: root,
  cpp_args: zeroed_members,
  dependencies: [libpsc_dep, gtest, dependency('threads')])
test('api', api_tests, protocol: 'gtest', timeout: 300)

core_tests = executable('core_tests', 'core/fuzz.cpp', 'core/merge_test.cpp', 'core/protection_test.cpp',
  'core/rows_test.cpp', 'core/seeded_test.cpp', failing_new_source,
  include_directories: root,
  cpp_args: [zeroed_members, optimised],
  dependencies: [libpsc_core_dep, gtest, dependency('threads'), dependency('dl')])
test('core', core_tests, protocol: 'gtest', timeout: 300)
