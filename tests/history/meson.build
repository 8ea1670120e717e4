history_tests = executable(
  'test_history',
  files(
    'changes.c',
    'shipping.c',
    'test_diffs.c',
    'test_patches.c',
  ),
  dependencies: model_dep,
)

first_seed = 1
foreach layout, variables : settings
  test(
    'history-' + layout,
    history_tests,
    args: ['--jobs=1'],
    env: variables + {'ARTFILE_TEST_FIRST_SEED': first_seed.to_string()},
    suite: 'library',
    timeout: 120,
  )
  first_seed += 100
endforeach
