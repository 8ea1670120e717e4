damage_tests = executable(
  'test_damage',
  files(
    'outcome.c',
    'specimen.c',
    'test_calls.c',
    'test_check.c',
    'test_flips.c',
    'test_forged.c',
    'test_salvage.c',
  ),
  dependencies: model_dep,
)

foreach layout, seed : {'art': '1', 'hot': '21'}
  test(
    'damage-' + layout,
    damage_tests,
    args: '--jobs=1',
    env: {'ARTFILE_TEST_LAYOUT': layout, 'ARTFILE_TEST_FIRST_SEED': seed},
    suite: 'damage',
    timeout: 120,
  )
endforeach

test(
  'damage-tool',
  python,
  args: files('test_tool.py'),
  env: {'ARTLOAD': artload.full_path(), 'ARTDUMP': artdump.full_path()},
  depends: [artload, artdump],
  suite: 'damage',
  timeout: 60,
)
