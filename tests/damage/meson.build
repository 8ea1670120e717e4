damage_tests = executable(
  'test_damage',
  files(
    'outcome.c',
    'specimen.c',
    'test_calls.c',
    'test_check.c',
    'test_flips.c',
    'test_salvage.c',
  ),
  dependencies: model_dep,
)

test('damage', damage_tests, args: '--jobs=1', suite: 'damage', timeout: 120)
