api_tests = executable('api_tests', 'library_test.cpp',
  dependencies: [libpsc_dep, gtest, dependency('threads')])
test('api', api_tests, protocol: 'gtest', timeout: 300)
