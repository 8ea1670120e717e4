library_sources += files(
  'cgroup.c',
  'checksum.c',
  'cpu.c',
  'error.c',
  'memory.c',
  'paging.c',
  'parallel.c',
  'pool.c',
  'spare.c',
  'undo_log.c',
  'view.c',
)
