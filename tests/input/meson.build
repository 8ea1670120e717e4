# Archives, encodings and time zones.
foreach name : ['compression', 'encodings']
  test(
    name,
    python,
    args: files('test_@0@.py'.format(name)),
    env: artload_test_env + unfilled_blocks + {
      'PYTHONPATH': meson.current_source_dir() / '../artload',
    },
    depends: [artload, artdump],
    suite: 'input',
    timeout: 120,
  )
endforeach
