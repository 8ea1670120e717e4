query_tests = executable(
  'test_queries',
  files('oracle.c', 'test_damage.c', 'test_edges.c', 'test_random.c', 'test_skipping.c'),
  dependencies: model_dep,
)

test('queries', query_tests, args: '--jobs=1', suite: 'queries', timeout: 120)
