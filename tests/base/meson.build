base_tests = executable('base_tests',
  'deadlines_test.cpp',
  'text_test.cpp',
  'waiting_lines_test.cpp',
  dependencies: [base, gtest])
test('base', base_tests, protocol: 'gtest')
