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
