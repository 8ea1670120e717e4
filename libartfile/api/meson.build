library_sources += files(
  'compact.c',
  'cursor.c',
  'cursor_groups.c',
  'cursor_seeks.c',
  'entries.c',
  'file.c',
  'ranges.c',
  'repack.c',
  'trees.c',
)
