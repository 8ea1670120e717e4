library_sources += files(
  'diff.c',
  'diff_pair.c',
  'diff_side.c',
  'differ.c',
  'patch_apply.c',
  'patch_entries.c',
  'patch_input.c',
  'patch_output.c',
  'patch_reader.c',
  'patch_write.c',
  'row_match.c',
  'scout.c',
)
