library_sources += files(
  'cell.c',
  'collation.c',
  'decimal.c',
  'format.c',
  'key.c',
  'key_split.c',
  'parse.c',
  'parse_number.c',
  'row.c',
  'schema.c',
  'stored.c',
)
