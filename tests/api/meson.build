api_tests = executable('api_tests', 'library_test.cpp', 'structs_test.cpp',
  include_directories: root,
  dependencies: [libpsc_dep, gtest, dependency('threads')])
test('api', api_tests, protocol: 'gtest', timeout: 300)
