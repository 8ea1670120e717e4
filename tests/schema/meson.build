schema_libm = cc.find_library('m')

foreach name : ['keys', 'rows', 'texts', 'stored', 'collation']
  if name == 'collation' and not icu_dep.found()
    continue
  endif
  test(
    'schema-' + name,
    executable(
      'test_' + name,
      files('test_' + name + '.c', 'support.c'),
      dependencies: [artfile_internal_dep, criterion_dep, schema_libm],
    ),
    suite: 'schema',
    timeout: 60,
  )
endforeach

test(
  'schema-threads',
  executable('shared_schema', 'shared_schema.c', dependencies: artfile_dep),
  suite: ['schema', 'threads'],
  timeout: 60,
)

test(
  'schema-misuse',
  executable('test_misuse', 'test_misuse.c', dependencies: model_dep),
  args: '--jobs=1',
  suite: 'schema',
)
