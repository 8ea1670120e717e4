library_sources += files(
  'cursor.c',
  'entries.c',
  'file.c',
  'repack.c',
  'trees.c',
)
