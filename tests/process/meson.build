process_support_dep = declare_dependency(
  link_with: static_library(
    'process-support',
    files('ledger.c', 'support.c'),
    dependencies: artfile_internal_dep,
  ),
  dependencies: [layout_dep, artfile_internal_dep],
)

process_tests = executable(
  'test_process',
  files(
    'filters.c',
    'lingering.c',
    'test_address_space.c',
    'test_cancelling.c',
    'test_creation.c',
    'test_crowd.c',
    'test_daemons.c',
    'test_fork.c',
    'test_full_disk.c',
    'test_groups.c',
    'test_lingering.c',
    'test_readers.c',
    'test_restoring.c',
    'test_tags.c',
    'test_timer.c',
    'test_waiting.c',
    'test_writers.c',
  ),
  link_depends: shared_artfile,
  dependencies: [process_support_dep, criterion_dep],
)
thread_tests = executable('threads', 'threads.c', dependencies: process_support_dep)

if pmem_dep.found()
  test(
    'drains',
    executable(
      'test_drains',
      'test_drains.c',
      link_args: '-Wl,--wrap=dlsym',
      dependencies: [process_support_dep, criterion_dep],
    ),
    env: back_ends['pmem'],
    suite: 'process',
  )
endif

foreach setting, variables : settings
  test(
    'process-' + setting,
    process_tests,
    # Sanitizers make that case slow, and it is about locks alone.
    args: sanitized and setting == 'hot' ? ['--filter', '*/!(a_thousand*)'] : [],
    env: variables + {'ARTFILE_TEST_SHARED_LIBRARY': shared_artfile.full_path()},
    suite: 'process',
    timeout: 120,
  )
  foreach scenario : [
    'shared_handle',
    'shared_snapshot',
    'short_reads',
    'queued_writers',
    'handed_transaction',
    'closing_handle',
    'forking',
    'bulk_loads',
  ]
    test(
      scenario + '-' + setting,
      thread_tests,
      args: scenario,
      env: variables,
      suite: ['process', 'threads'],
      timeout: 60,
    )
  endforeach
endforeach
