# Readers and writers under a seeded scheduler. calls.c stands in for each of these calls.
scheduled_calls = [
  'clock_gettime',
  'close',
  'fallocate64',
  'fcntl64',
  'fdatasync',
  'fstat64',
  'fsync',
  'ftruncate64',
  'getrandom',
  'linkat',
  'mmap64',
  'munmap',
  'nanosleep',
  'pread64',
  'pthread_cond_broadcast',
  'pthread_cond_signal',
  'pthread_cond_timedwait',
  'pthread_cond_wait',
  'pthread_create',
  'pthread_join',
  'pthread_mutex_lock',
  'pthread_mutex_unlock',
  'pthread_once',
  'pwrite64',
  'sched_yield',
  'statx',
]

# Reading a slot makes no call. So this code is compiled again, with a point at every branch, and
# takes the place of the library's copy. Add any other source that shares memory without a lock.
branching_library = static_library(
  'branching',
  meson.project_source_root() / 'libartfile/storage/slot.c',
  meson.project_source_root() / 'libartfile/txn/lanes.c',
  meson.project_source_root() / 'libartfile/txn/tree_handle.c',
  c_args: '-fsanitize-coverage=trace-pc',
  dependencies: artfile_internal_dep.partial_dependency(compile_args: true, includes: true),
  override_options: ['optimization=1'], # keeps the loops over slots and copies
)

schedule_tests = executable(
  'test_schedule',
  files(
    'actors.c',
    'calls.c',
    'history.c',
    'scheduler.c',
    'tagging.c',
    'test_races.c',
    'test_scheduler.c',
    'test_turns.c',
  ),
  objects: branching_library.extract_all_objects(recursive: false),
  link_args: '-Wl,--wrap=' + ',--wrap='.join(scheduled_calls),
  dependencies: model_dep,
)

foreach setting, first_seed : {'art': '1', 'hot': '1001'}
  test(
    'schedule-' + setting,
    schedule_tests,
    args: '--jobs=1',
    env: settings[setting] + {'ARTFILE_TEST_FIRST_SEED': first_seed},
    suite: 'schedule',
    timeout: 120,
  )
endforeach
