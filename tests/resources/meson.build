# Memory, cores and disk space.
test(
  'cgroup',
  executable(
    'test_cgroup',
    'test_cgroup.c',
    link_args: '-Wl,--wrap=fopen64,--wrap=clock_gettime,--wrap=sched_getaffinity,--wrap=pthread_create',
    dependencies: model_dep,
  ),
  suite: 'resources',
  timeout: 60,
)

test(
  'length',
  executable('test_length', 'test_length.c', dependencies: model_dep),
  args: '--jobs=1',
  suite: 'resources',
  timeout: 120,
)

test(
  'idle',
  executable('test_idle', 'test_idle.c', dependencies: model_dep),
  args: '--jobs=1',
  suite: 'resources',
  timeout: 60,
)
