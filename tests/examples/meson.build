example_env = {'ARTLOAD': artload.full_path(), 'ARTDUMP': artdump.full_path()}
example_programs = [artload, artdump]
foreach name, program : examples
  example_env += {'EXAMPLE_' + name.to_upper(): program.full_path()}
  example_programs += program
endforeach

test(
  'examples',
  python,
  args: files('test_examples.py'),
  env: example_env,
  depends: example_programs,
  suite: 'examples',
  timeout: 60,
)

# The README's command links a program with plain cc, which a sanitized library does not allow.
if not sanitized and not meson.is_cross_build()
  test(
    'readme',
    python,
    args: files('test_readme.py'),
    env: {
      'BUILD': meson.project_build_root(),
      'COMPILER': ' '.join(cc.cmd_array() + get_option('c_link_args')),
    },
    depends: [artload, artdump, static_artfile],
    suite: 'examples',
    timeout: 60,
  )
endif
