rocksdb_dep = dependency('rocksdb', method: 'pkg-config', required: false)
if rocksdb_dep.found()
  rocksdb_dep = declare_dependency(
    sources: 'store_rocksdb.c',
    compile_args: '-DBENCH_HAVE_ROCKSDB',
    dependencies: rocksdb_dep,
    version: rocksdb_dep.version(),
  )
endif

everyday_dep = declare_dependency(
  link_with: static_library(
    'everyday',
    'key_space.c',
    'model.c',
    'plan.c',
    'script.c',
    include_directories: '../..',
    dependencies: bench_dep,
  ),
  include_directories: '../..',
  dependencies: bench_dep,
)

arteveryday = executable(
  'arteveryday',
  'cliffs.c',
  'contest.c',
  'field.c',
  'folder.c',
  'main.c',
  'play.c',
  'report.c',
  'rows.c',
  'store_artfile.c',
  'store_lmdb.c',
  'system_calls.c',
  dependencies: [everyday_dep, rocksdb_dep],
)
