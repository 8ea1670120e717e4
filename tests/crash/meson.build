simulator_library = static_library(
  'simulator',
  files(
    'changes.c',
    'cuts.c',
    'faults.c',
    'groups.c',
    'medium.c',
    'model.c',
    'savepoints.c',
    'simulator.c',
    'situations.c',
    'tagged_space.c',
    'tags.c',
    'trial.c',
  ),
  dependencies: artfile_internal_dep,
)
simulator_dep = declare_dependency(
  link_whole: simulator_library,
  link_args: [
    '-Wl,--wrap=mmap64,--wrap=munmap', # see cuts.c
    '-Wl,--wrap=clock_gettime,--wrap=pthread_cond_timedwait', # see groups.c
  ],
  dependencies: [layout_dep, artfile_internal_dep],
)

executable('crash-soak', 'soak.c', dependencies: simulator_dep)

# Sanitizers make these slow, so there each case runs in one setting alone.
sanitized_faults = {'art': 'faults/!(*allocation|memory*)', 'hot': 'faults/@(*allocation|memory*)'}

foreach name : ['power_cuts', 'barriers', 'faults', 'undoing']
  program = executable(
    'test_' + name,
    'test_' + name + '.c',
    dependencies: [simulator_dep, criterion_dep],
  )
  foreach setting, variables : settings
    test(
      name + '-' + setting,
      program,
      args: sanitized and name == 'faults' ? ['--filter', sanitized_faults[setting]] : [],
      env: variables,
      suite: 'crash',
      timeout: 120,
    )
  endforeach
endforeach
