library_sources += files(
  'diff.c',
  'diff_pair.c',
  'diff_side.c',
  'differ.c',
  'row_match.c',
  'scout.c',
)
