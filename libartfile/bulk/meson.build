library_sources += files(
  'bins.c',
  'choose.c',
  'finish.c',
  'loader.c',
  'partition.c',
  'pass.c',
  'pipeline.c',
  'runs.c',
  'sinks.c',
)
