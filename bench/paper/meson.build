paper_dep = declare_dependency(
  link_with: static_library(
    'paper',
    'engine_prefix_tree.c',
    'index.c',
    'integers.c',
    'prefix_scan.c',
    'prefix_tree.c',
    'worst_case.c',
    include_directories: '../..',
    dependencies: bench_dep,
  ),
  include_directories: '../..',
  dependencies: bench_dep,
)

artpaper = executable('artpaper', 'lookups.c', 'main.c', 'tpcc.c', 'updates.c', dependencies: paper_dep)
