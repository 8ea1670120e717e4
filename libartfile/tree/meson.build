library_sources += files(
  'build.c',
  'check.c',
  'draft.c',
  'insert.c',
  'layout_art.c',
  'layout_hot.c',
  'put_queue.c',
  'remove.c',
  'store.c',
  'sweep.c',
  'trail.c',
  'walk.c',
)
