control_tests = executable('control_tests',
  'config_test.cpp',
  'store_test.cpp',
  'transaction_test.cpp',
  cpp_args: source_dir,
  dependencies: [model, gtest])
test('control', control_tests, protocol: 'gtest', timeout: 300)
