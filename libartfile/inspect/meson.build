library_sources += files(
  'nodes.c',
  'space.c',
  'stat.c',
)
