source_dir = '-DPSCD_SOURCE_DIR="@0@"'.format(meson.project_source_root())

engine_tests = executable('engine_tests',
  files(
    'describe_test.cpp',
    'fuzz/corpus_test.cpp',
    'fuzz/frames.cpp',
    'merge/merge_test.cpp',
    'merge/model_test.cpp',
    'path/defect_sources_test.cpp',
    'path/defects_test.cpp',
    'path/end_point_test.cpp',
    'path/measurement_test.cpp',
    'path/path_table_test.cpp',
    'psc/alarms_test.cpp',
    'psc/aps_rules_test.cpp',
    'psc/aps_tables_test.cpp',
    'psc/domain_table_test.cpp',
    'psc/end.cpp',
    'psc/psc_mode_test.cpp',
    'psc/reconfigure_test.cpp',
    'psc/timers_test.cpp',
    'session/continuity_test.cpp',
    'session/session_table_test.cpp',
    'shard_load_test.cpp',
    'shard_silence_test.cpp',
    'shard_start_on_protection_test.cpp',
    'shard_start_test.cpp',
    'shard_test.cpp',
    'shard_verify_test.cpp',
    'sim/client_frames_test.cpp',
    'sim/scenario_test.cpp',
    'sim/seeded_test.cpp',
    'wire/codec_test.cpp',
    'wire/echo_test.cpp',
    'wire/label_stack_test.cpp',
    'wire/round_trip_test.cpp',
    'wire/slow_path_test.cpp',
    'wire/test_frame_test.cpp',
  ),
  cpp_args: source_dir,
  dependencies: [engine, gtest, rapidcheck])
test('engine', engine_tests, protocol: 'gtest', timeout: 300)

# These run several shards through minutes of virtual time.
mesh_tests = executable('mesh_tests',
  files('psc/group_test.cpp', 'psc/mass_switch_test.cpp', 'shard_section_test.cpp'),
  cpp_args: [source_dir, optimised],
  dependencies: [engine, gtest, rapidcheck])
test('mesh', mesh_tests, protocol: 'gtest', timeout: 600)

search_tests = executable('search_tests',
  files(
    'search/end_graph.cpp',
    'search/motion.cpp',
    'search/one_to_n_test.cpp',
    'search/properties.cpp',
    'search/search_test.cpp',
    'search/traces.cpp',
  ),
  cpp_args: [source_dir, optimised],
  dependencies: [engine, gtest])
test('search', search_tests, protocol: 'gtest', timeout: 1800)
