apps_tests = executable('apps_tests',
  'probe/distribution_test.cpp',
  'probe/frame_test.cpp',
  'probe/fuzz.cpp',
  'probe/options_test.cpp',
  'probe/report_test.cpp',
  'probe/stream_test.cpp',
  dependencies: [probe_logic, gtest])
test('apps', apps_tests, protocol: 'gtest', timeout: 300)
