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
