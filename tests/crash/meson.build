simulator_library = static_library(
  'simulator',
  files('changes.c', 'cuts.c', 'faults.c', 'medium.c', 'model.c', 'simulator.c', 'trial.c'),
  dependencies: artfile_internal_dep,
)
simulator_dep = declare_dependency(
  link_whole: simulator_library,
  link_args: '-Wl,--wrap=mmap64,--wrap=munmap', # see cuts.c
  dependencies: artfile_internal_dep,
)

executable('crash-soak', 'soak.c', dependencies: simulator_dep)

back_ends = {'file': {}}
if pmem_dep.found()
  back_ends += {'pmem': {'ARTFILE_FORCE_PMEM': '1'}}
endif

foreach name : ['power_cuts', 'barriers', 'faults']
  program = executable(
    'test_' + name,
    'test_' + name + '.c',
    dependencies: [simulator_dep, criterion_dep],
  )
  foreach back_end, variables : back_ends
    test(name + '-' + back_end, program, env: variables, suite: 'crash', timeout: 120)
  endforeach
endforeach
