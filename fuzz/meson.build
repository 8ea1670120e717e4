# Tracing the harnesses' own loops would only slow them.
untraced = '-fno-sanitize=fuzzer-no-link'
harness_library = static_library(
  'harness',
  'harness.c',
  c_args: untraced,
  include_directories: public_include,
)

make_seeds = executable(
  'make_seeds',
  files('make_seeds.c', 'seed_codec.c', 'seed_index.c'),
  link_with: harness_library,
  dependencies: artfile_internal_dep,
)

fuzz_seeds = custom_target(
  output: 'seeds',
  command: [find_program('python3'), files('make_seeds.py'), make_seeds, artload, artdump, '@OUTPUT@'],
  env: {'ASAN_OPTIONS': 'detect_leaks=0'}, # the build may run where LeakSanitizer cannot
)

artload_whole_dep = declare_dependency(
  link_with: static_library(
    'artload-whole',
    files('../artload/main.c', 'loading.c'),
    c_args: ['-Dmain=artload_main', '-Wno-missing-prototypes'],
    dependencies: artload_dep,
  ),
  dependencies: artload_dep,
)

harnesses = {
  'read': {'sources': ['input.c'], 'uses': artfile_internal_dep},
  'csv': {'uses': artload_whole_dep},
  'mdb': {'uses': artload_whole_dep},
  'codec': {
    'uses': artfile_internal_dep,
    'wraps': ['schema_store_get', 'schema_store_set', 'schema_store_path'],
  },
}

foreach name, harness : harnesses
  wraps = []
  foreach function : harness.get('wraps', [])
    wraps += '-Wl,--wrap=' + function
  endforeach
  program = executable(
    'fuzz_' + name,
    ['fuzz_' + name + '.c', harness.get('sources', [])],
    link_with: harness_library,
    link_args: wraps,
    dependencies: [harness['uses'], fuzzer_dep],
  )
  # A run adds to the seeds, and leaves any finding in the build directory.
  test(
    'fuzz-' + name,
    program,
    args: ['-seed=1', '-max_total_time=5', '-timeout=20', fuzz_seeds.full_path() / name],
    depends: fuzz_seeds,
    suite: 'fuzz',
    timeout: 60,
  )
endforeach
