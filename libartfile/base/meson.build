library_sources += files(
  'checksum.c',
  'cpu.c',
  'error.c',
  'memory.c',
  'parallel.c',
  'pool.c',
  'view.c',
)
