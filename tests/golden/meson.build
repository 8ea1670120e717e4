golden_folder = meson.project_source_root() / 'format/golden'
golden_tests = executable('test_golden', 'dump.c', 'test_golden.c', dependencies: model_dep)

# Python cannot load a sanitized module.
maker_module = []
if not sanitized and icu_dep.found()
  maker_module = shared_module(
    'maker',
    '../../format/golden/maker/hooks.c',
    link_whole: internal_library,
    dependencies: artfile_internal_dep,
  )
endif

foreach level : simd_levels
  test(
    'golden-' + level,
    golden_tests,
    args: ['--jobs=1', '--filter', level == simd_levels[-1] ? '*' : 'golden/read'],
    env: {'ARTFILE_GOLDEN': golden_folder, 'ARTFILE_SIMD': level},
    suite: 'golden',
    timeout: 60,
  )
endforeach

if not sanitized and not meson.is_cross_build()
  test(
    'golden-readers',
    python,
    args: files('test_golden.py'),
    env: {
      'ARTFILE_GOLDEN': golden_folder,
      'ARTDUMP': artdump.full_path(),
      'ARTLOAD': artload.full_path(),
      'MAKER_MODULE': icu_dep.found() ? maker_module.full_path() : '',
    },
    depends: [artdump, artload, maker_module],
    suite: 'golden',
    timeout: 60,
  )
endif
