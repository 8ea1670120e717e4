foreach name : ['trees', 'types', 'slots', 'damage', 'pages', 'tags']
  test(
    'format-' + name,
    python,
    args: files('test_' + name + '.py'),
    env: unfilled_blocks + {
      'ARTLOAD': artload.full_path(),
      'ARTDUMP': artdump.full_path(),
      'HAVE_ICU': icu_dep.found() ? '1' : '',
    },
    depends: [artload, artdump],
    suite: 'format',
    timeout: 120,
  )
endforeach
