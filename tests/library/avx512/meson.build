# The AVX-512 code, run through emulated intrinsics, so that every x86 processor tests it.
if not cc.has_header('simde/x86/avx512.h')
  # Fails where the tests were asked for, and is skipped where they were only found possible.
  test(
    'avx512-needs-simde',
    python,
    args: [
      '-c', 'print("install libsimde-dev"); exit(@0@)'.format(get_option('tests').enabled() ? 1 : 77),
    ],
    suite: 'avx512',
  )
  subdir_done()
endif

# SIMDe's lanes overflow as signed numbers.
emulation_args = ['-O1', '-fwrapv', '-Wno-psabi']

emulated_library_tests = executable(
  'test_emulated',
  files('level.c', 'lookup.c'),
  objects: library_tests.extract_all_objects(recursive: false),
  c_args: emulation_args,
  link_args: '-Wl,--wrap=cpu_simd_level',
  dependencies: model_dep,
)

foreach layout, seed : {'art': '1001', 'hot': '1017'}
  test(
    'avx512-' + layout,
    emulated_library_tests,
    args: ['--jobs=1', '--filter', '@(emulation/*|' + lookup_cases[layout] + ')'],
    env: {
      'ARTFILE_TEST_LAYOUT': layout,
      'ARTFILE_TEST_FIRST_SEED': seed,
      'ARTFILE_FORMAT_PAGE': meson.project_source_root() / 'format/README.md',
    },
    suite: 'avx512',
    timeout: 120,
  )
endforeach

emulated_artload = executable(
  'emulated_artload',
  '../../artload/emulated_marks.c',
  objects: artload.extract_all_objects(recursive: false),
  c_args: emulation_args,
  dependencies: artload_dep,
)

test(
  'avx512-csv',
  python,
  args: [files('../../artload/test_parser.py'), 'Differential.test_random_files'],
  env: unfilled_blocks + {'ARTLOAD': emulated_artload.full_path(), 'ARTDUMP': artdump.full_path()},
  depends: [emulated_artload, artdump],
  suite: 'avx512',
  timeout: 120,
)
