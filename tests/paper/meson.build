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
