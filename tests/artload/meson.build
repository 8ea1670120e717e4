features = []
foreach name, feature : {'icu': icu_dep, 'zlib': zlib_dep, 'zstd': zstd_dep}
  if feature.found()
    features += name
  endif
endforeach

foreach name : ['parser', 'detection', 'types', 'store', 'mdb']
  test(
    name,
    python,
    args: files('test_@0@.py'.format(name)),
    env: {
      'ARTLOAD': artload.full_path(),
      'ARTDUMP': artdump.full_path(),
      'ARTFILE_FEATURES': ' '.join(features),
      'ARTFILE_SIMD_LEVELS': ' '.join(simd_levels),
    },
    depends: [artload, artdump],
    suite: name == 'parser' ? ['artload', 'threads'] : 'artload',
    timeout: 120,
  )
endforeach
