if not sanitized and find_program('clang', required: false).found()
  test(
    'compatibility',
    python,
    args: files('test_interface.py'),
    env: {'BUILD_DIR': meson.project_build_root()},
    depends: [artload, artdump, shared_artfile],
    suite: 'compatibility',
    timeout: 60,
  )
endif

if not sanitized and not meson.is_cross_build()
  release_worker = executable('worker', 'steps.c', 'worker.c', dependencies: artfile_dep)
  test(
    'releases',
    python,
    args: files('test_releases.py'),
    env: {
      'WORKER': release_worker.full_path(),
      'RELEASES_DIR': meson.current_build_dir() / 'releases',
      'COMPILER': ' '.join(cc.cmd_array()),
    },
    depends: release_worker,
    suite: 'compatibility',
    timeout: 360,
  )
endif
