# Memory, cores and disk space.

# Only the name that the library calls: the coverage runtime calls the other.
fopen_name = cc.get_define('__GLIBC__', prefix: '#include <stdio.h>') != '' ? 'fopen64' : 'fopen'
test(
  'cgroup',
  executable(
    'test_cgroup',
    'test_cgroup.c',
    link_args: [
      '-Wl,--wrap=clock_gettime,--wrap=' + fopen_name,
      '-Wl,--wrap=sched_getaffinity,--wrap=pthread_create',
    ],
    dependencies: model_dep,
  ),
  suite: 'resources',
  timeout: 60,
)

foreach name : ['idle', 'length', 'nests', 'stack']
  test(
    name,
    executable('test_' + name, 'test_@0@.c'.format(name), dependencies: model_dep),
    args: '--jobs=1',
    suite: 'resources',
    timeout: 120,
  )
endforeach
