library_sources += files(
  'nodes.c',
  'shape.c',
  'space.c',
  'stat.c',
)
