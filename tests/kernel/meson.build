# What reaches the kernel, and in which order. trace.c stands in for each of these calls.
traced_calls = [
  'dlsym',
  'fallocate64',
  'fdatasync',
  'fsync',
  'ftruncate64',
  'linkat',
  'mmap64',
  'pwrite64',
  'syncfs',
  'syscall',
]
kernel_tests = executable(
  'test_kernel',
  files(
    'replay.c',
    'rules.c',
    'test_failures.c',
    'test_lost_pages.c',
    'test_order.c',
    'trace.c',
    'versions.c',
  ),
  link_args: '-Wl,--wrap=' + ',--wrap='.join(traced_calls),
  dependencies: model_dep,
)

traced_back_ends = back_ends
if pmem_dep.found()
  traced_back_ends += {'dax': {'ARTFILE_TEST_DAX': '1'}}
endif
foreach name, variables : traced_back_ends
  test('kernel-' + name, kernel_tests, args: '--jobs=1', env: variables, suite: 'kernel', timeout: 120)
endforeach
