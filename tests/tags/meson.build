tag_tests = executable(
  'test_tags',
  files(
    'tagging.c',
    'test_model.c',
  ),
  dependencies: model_dep,
)

foreach layout, variables : settings
  test('tags-' + layout, tag_tests, args: '--jobs=1', env: variables, suite: 'library', timeout: 120)
endforeach
