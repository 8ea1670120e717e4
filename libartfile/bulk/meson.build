library_sources += files(
  'bins.c',
  'choose.c',
  'loader.c',
  'partition.c',
  'pipeline.c',
  'runs.c',
  'sinks.c',
)
