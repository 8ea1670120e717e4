library_sources += files(
  'check.c',
  'leaves.c',
  'recover.c',
  'report.c',
  'salvage.c',
  'scan.c',
  'survey.c',
  'trees.c',
  'versions.c',
  'wreck.c',
)
