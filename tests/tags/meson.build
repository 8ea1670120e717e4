tag_tests = executable(
  'test_tags',
  files(
    'tagging.c',
    'test_calls.c',
    'test_damage.c',
    'test_forged.c',
    'test_model.c',
    'test_space.c',
    'test_unsynced.c',
  ),
  dependencies: model_dep,
)

foreach layout, variables : settings
  test('tags-' + layout, tag_tests, args: '--jobs=1', env: variables, suite: 'library', timeout: 120)
endforeach
