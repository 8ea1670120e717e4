# What the fuzzers found.
test(
  'findings',
  executable('test_findings', files('test_closing.c'), dependencies: model_dep),
  args: '--jobs=1',
  suite: 'findings',
)
