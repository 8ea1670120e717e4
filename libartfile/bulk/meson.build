library_sources += files(
  'choose.c',
  'loader.c',
  'partition.c',
  'pipeline.c',
  'runs.c',
  'sinks.c',
)
