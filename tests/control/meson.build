control_tests = executable('control_tests', 'config_test.cpp', dependencies: [config, gtest])
test('control', control_tests, protocol: 'gtest', timeout: 300)
