library_sources += files(
  'build.c',
  'check.c',
  'draft.c',
  'insert.c',
  'put_queue.c',
  'remove.c',
  'store.c',
  'sweep.c',
  'trail.c',
  'walk.c',
)
