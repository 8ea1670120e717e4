layout_dep = declare_dependency(
  link_whole: static_library('layout', 'layout.c', dependencies: artfile_internal_dep),
)

model_dep = declare_dependency(
  include_directories: include_directories('.'),
  link_with: static_library(
    'model',
    files('generate.c', 'model.c', 'pair_model.c', 'reader.c', 'support.c'),
    dependencies: [artfile_internal_dep, criterion_dep],
  ),
  dependencies: [layout_dep, artfile_internal_dep, criterion_dep],
)

library_tests = executable(
  'test_library',
  files(
    'failing_disk.c',
    'follower.c',
    'test_bulk.c',
    'test_cursors.c',
    'test_files.c',
    'test_forged.c',
    'test_format.c',
    'test_held_values.c',
    'test_hot.c',
    'test_keys.c',
    'test_layouts.c',
    'test_lookups.c',
    'test_misuse.c',
    'test_nodes.c',
    'test_non_unique.c',
    'test_random.c',
    'test_runs.c',
    'test_savepoints.c',
    'test_savepoints_cost.c',
    'test_savepoints_random.c',
    'test_short_cursors.c',
    'test_sorted.c',
    'test_sorted_forged.c',
    'test_sorted_random.c',
    'test_space.c',
    'test_trees.c',
    'test_values.c',
  ),
  dependencies: model_dep,
)

test(
  'read_ahead',
  executable('test_read_ahead', 'test_read_ahead.c', dependencies: model_dep),
  suite: 'process', # qemu-user, which runs the suite `library`, ignores the advice
  timeout: 60,
)

test(
  'prefault',
  executable(
    'test_prefault',
    'test_prefault.c',
    link_args: '-Wl,--wrap=madvise',
    dependencies: model_dep,
  ),
  suite: 'library',
  timeout: 60,
)

test(
  'paging',
  executable(
    'test_paging',
    'test_paging.c',
    link_args: '-Wl,--wrap=madvise,--wrap=getrusage,--wrap=clock_gettime',
    dependencies: model_dep,
  ),
  suite: 'library',
  timeout: 60,
)

test('layers', python, args: files('test_layers.py'), suite: 'source')

back_ends = {'file': {}}
if pmem_dep.found()
  back_ends += {'pmem': {'ARTFILE_FORCE_PMEM': '1'}}
endif

# For the slower suites: each back end and each layout, but not each pair of them.
settings = {
  'art': {'ARTFILE_TEST_LAYOUT': 'art'},
  'hot': back_ends.get('pmem', {}) + {'ARTFILE_TEST_LAYOUT': 'hot'},
}

# Below the highest level only lookups and checksums differ, so only their suites run again.
# Sanitizers make all this slow, so there ART repeats only what has code of its own.
art_suites = sanitized ? '@(bulk|forged|format|keys|lookups|nodes|random|runs)' : '!(hot)'
library_runs = {}
lookup_cases = {}
foreach layout, variables : settings
  library_runs += {layout: [variables, layout == 'hot' ? '*' : art_suites + '/*']}
  cases = 'format/*|lookups/*|nodes/*|' + (layout == 'hot' ? 'hot/every_layout*' : 'forged/*')
  cases += sanitized ? '' : '|keys/!(*small_stack)|random/*|values/*'
  lookup_cases += {layout: cases}
  foreach level : simd_levels
    if level != simd_levels[-1]
      level_variables = {'ARTFILE_TEST_LAYOUT': layout, 'ARTFILE_SIMD': level}
      library_runs += {layout + '-' + level: [level_variables, '@(' + cases + ')']}
    endif
    if level == 'avx2' and layout == 'hot'
      foreach pext : ['fast', 'slow']
        level_variables = {'ARTFILE_TEST_LAYOUT': layout, 'ARTFILE_SIMD': level, 'ARTFILE_PEXT': pext}
        library_runs += {
          'hot-avx2-@0@-pext'.format(pext): [level_variables, '@(hot/every_layout*|keys/!(*small_stack))'],
        }
      endforeach
    endif
  endforeach
endforeach

# Each run has seeds of its own, so together they cover more.
first_seed = 1
foreach name, run : library_runs
  test(
    'library-' + name,
    library_tests,
    args: ['--jobs=1', '--filter', run[1]],
    env: run[0] + {
      'ARTFILE_TEST_FIRST_SEED': first_seed.to_string(),
      'ARTFILE_FORMAT_PAGE': meson.project_source_root() / 'format/README.md',
    },
    suite: 'library',
    timeout: 240,
  )
  first_seed += 16
endforeach

if host_machine.cpu_family() == 'x86_64'
  subdir('avx512')
endif
