history_tests = executable(
  'test_history',
  files(
    'changes.c',
    'sample.c',
    'shipping.c',
    'test_diffs.c',
    'test_golden_patches.c',
    'test_patches.c',
    'test_refusals.c',
    'test_sharing.c',
  ),
  dependencies: model_dep,
)

first_seed = 1
foreach layout, variables : settings
  test(
    'history-' + layout,
    history_tests,
    args: ['--jobs=1'],
    env: variables + {
      'ARTFILE_TEST_FIRST_SEED': first_seed.to_string(),
      'ARTFILE_GOLDEN': meson.project_source_root() / 'format/golden',
    },
    suite: 'library',
    timeout: 120,
  )
  first_seed += 100
endforeach

write_patch = executable('write_patch', 'write_patch.c', dependencies: artfile_dep)
test(
  'format-patches',
  python,
  args: files('test_python_patches.py'),
  env: {'WRITE_PATCH': write_patch.full_path(), 'ARTLOAD': artload.full_path()},
  depends: [write_patch, artload],
  suite: 'format',
  timeout: 120,
)
