library_sources += files(
  'loader.c',
  'partition.c',
  'pipeline.c',
  'runs.c',
  'sinks.c',
)
