library_sources += files(
  'admission.c',
  'audit.c',
  'catalog.c',
  'clean.c',
  'commit.c',
  'file.c',
  'rows.c',
  'snapshot.c',
  'trees.c',
  'txn.c',
  'writer.c',
)
