# These need nothing of the benchmark's, so they run without LMDB too.
paper_tests = executable(
  'test_paper',
  files(
    '../../bench/paper/prefix_scan.c',
    '../../bench/paper/prefix_tree.c',
    '../../bench/paper/worst_case.c',
    'test_prefix_tree.c',
    'test_worst_case.c',
  ),
  dependencies: [model_dep, cc.find_library('m')],
)

test('paper', paper_tests, args: '--jobs=1', suite: 'paper', timeout: 120)

if lmdb_dep.found()
  test(
    'paper-integers',
    executable('test_integers', 'test_integers.c', dependencies: [paper_dep, criterion_dep]),
    args: '--jobs=1',
    suite: 'paper',
  )
  test(
    'paper-parts',
    python,
    args: files('test_parts.py'),
    env: {'BUILD_DIR': meson.project_build_root()},
    depends: [artbench, artpaper],
    suite: 'paper',
    timeout: 120,
  )
endif
