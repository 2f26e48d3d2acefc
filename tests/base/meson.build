base_tests = executable('base_tests',
  'deadlines_test.cpp',
  'fault_barrier_test.cpp',
  'growth_test.cpp',
  'log_queue_test.cpp',
  'text_test.cpp',
  'waiting_lines_test.cpp',
  log_queue_source,
  dependencies: [base, gtest, dependency('spdlog'), dependency('threads')])
test('base', base_tests, protocol: 'gtest')

failing_new_source = files('failing_new.cpp')
