library_sources += files(
  'file_stat.c',
  'node_walk.c',
  'tree_stat.c',
)
