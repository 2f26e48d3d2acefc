gtest = [dependency('gtest_main'), dependency('gmock')]
rapidcheck = meson.get_compiler('cpp').find_library('rapidcheck')

subdir('base')
subdir('engine')
subdir('fastpath')
subdir('control')
subdir('api')
