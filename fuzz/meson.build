fuzz_seeds = custom_target(
  output: 'seeds',
  command: [executable('make_seeds', 'make_seeds.c', dependencies: artfile_internal_dep), '@OUTPUT@'],
  env: {'ASAN_OPTIONS': 'detect_leaks=0'}, # the build may run where LeakSanitizer cannot
)

fuzz_read = executable(
  'fuzz_read',
  files('fuzz_read.c', 'input.c'),
  dependencies: [artfile_internal_dep, fuzzer_dep],
)

# A run adds to the seeds, and leaves any finding in the build directory. ARTFILE_SIMD is only a cap.
foreach level : ['avx512', 'scalar']
  test(
    'fuzz-read-' + (level == 'scalar' ? level : 'vector'),
    fuzz_read,
    args: ['-seed=1', '-max_total_time=15', '-timeout=20', fuzz_seeds.full_path()],
    depends: fuzz_seeds,
    env: {'ARTFILE_SIMD': level},
    suite: 'fuzz',
    timeout: 60,
  )
endforeach
