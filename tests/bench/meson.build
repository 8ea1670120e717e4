test(
  'bench',
  python,
  args: files('test_bench.py'),
  env: {'BUILD_DIR': meson.project_build_root()},
  depends: [artbench, artload, artdump],
  suite: 'bench',
  timeout: 120,
)
