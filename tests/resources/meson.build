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
