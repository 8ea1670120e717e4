library_sources += files(
  'compact.c',
  'copy.c',
  'cursor.c',
  'cursor_groups.c',
  'cursor_seeks.c',
  'cursor_steps.c',
  'entries.c',
  'file.c',
  'ranges.c',
  'repack.c',
  'transactions.c',
  'trees.c',
)
