foreach name : ['keys', 'rows', 'texts', 'stored', 'collation']
  if name == 'collation' and not icu_dep.found()
    continue
  endif
  test(
    'schema-' + name,
    executable(
      'test_' + name,
      files('test_' + name + '.c', 'support.c'),
      dependencies: [artfile_internal_dep, criterion_dep, cc.find_library('m')],
    ),
    suite: name == 'collation' ? ['schema', 'threads'] : 'schema',
    timeout: 60,
  )
endforeach
