# What artload and artdump share. Its headers are included as "cli/message.h".
cli_include = include_directories('..')

cli_library = static_library(
  'cli',
  files('key_text.c', 'message.c', 'options.c', 'schema.c', 'size.c', 'text.c'),
  include_directories: cli_include,
  dependencies: artfile_dep,
)

cli_dep = declare_dependency(
  link_with: cli_library,
  include_directories: cli_include,
  dependencies: artfile_dep,
)
