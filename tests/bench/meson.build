test(
  'bench',
  python,
  args: files('test_bench.py'),
  env: {'BUILD_DIR': meson.project_build_root()},
  depends: [artbench, artload, artdump],
  suite: 'bench',
  timeout: 120,
)

test('bench-figures', python, args: files('test_figures.py'), suite: 'bench')
