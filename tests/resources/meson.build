# Memory, cores and disk space.
test(
  'cgroup',
  executable(
    'test_cgroup',
    'test_cgroup.c',
    link_args: [
      '-Wl,--wrap=fopen,--wrap=fopen64,--wrap=clock_gettime',
      '-Wl,--wrap=sched_getaffinity,--wrap=pthread_create',
    ],
    dependencies: model_dep,
  ),
  suite: 'resources',
  timeout: 60,
)

foreach name : ['idle', 'length', 'stack']
  test(
    name,
    executable('test_' + name, 'test_@0@.c'.format(name), dependencies: model_dep),
    args: '--jobs=1',
    suite: 'resources',
    timeout: 120,
  )
endforeach
