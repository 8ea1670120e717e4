# Archives, encodings, time zones, and the spellings of keys.
input_features = []
foreach name, feature : optional_features
  if feature.found()
    input_features += name
  endif
endforeach

input_test_env = artload_test_env + unfilled_blocks + {
  'ARTFILE_FEATURES': ' '.join(input_features),
  'PYTHONPATH': meson.current_source_dir() / '../artload',
}

foreach name : ['append', 'compression', 'encodings', 'keys', 'zip', 'zones']
  test(
    'input-' + name,
    python,
    args: files('test_@0@.py'.format(name)),
    env: input_test_env,
    depends: [artload, artdump],
    suite: 'input',
    timeout: 120,
  )
endforeach

test(
  'artload-zones',
  python,
  args: [files('test_zones.py'), 'Database.test_threads_meet_new_zones_together'],
  env: input_test_env,
  depends: [artload, artdump],
  suite: 'threads',
  timeout: 120,
)
