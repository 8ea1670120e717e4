library_sources += files(
  'check_commit.c',
  'check_file.c',
  'check_tree.c',
  'leaf_scan.c',
  'leaf_versions.c',
  'raw_file.c',
  'reachable.c',
  'recover_tree.c',
  'report.c',
  'salvage.c',
  'sound_leaf.c',
  'tree_list.c',
)
