library_sources += files(
  'check.c',
  'check_commit.c',
  'check_tree.c',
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
