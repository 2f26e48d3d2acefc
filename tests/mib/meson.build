mib_tests = executable('mib_tests',
  'lps_test.cpp',
  'signalling_test.cpp',
  'te_links_test.cpp',
  dependencies: [mib, fastpath, gtest])
test('mib', mib_tests, protocol: 'gtest', timeout: 300)
