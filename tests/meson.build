# Test sources are compiled without optimisation, which takes less than half the time. The product's
# libraries keep theirs. A suite that computes for long passes `optimised` in its cpp_args.
gtest = declare_dependency(
  compile_args: '-O0',
  dependencies: [dependency('gtest_main'), dependency('gmock')])
optimised = get_option('b_sanitize') == 'none' ? '-O2' : '-O1'
rapidcheck = cpp.find_library('rapidcheck')

subdir('base')
subdir('engine')
subdir('fastpath')
subdir('control')
subdir('mib')
subdir('api')
subdir('apps')
