man_pages = custom_target(
  'man-pages',
  input: 'make_pages.py',
  output: ['man1', 'man3', 'man5', 'man7'],
  command: [python, '-B', '@INPUT@', meson.project_version(), '@OUTDIR@', '@DEPFILE@'],
  depend_files: 'roff.py',
  depfile: 'man-pages.d',
  install: true,
  install_dir: get_option('mandir'),
  install_tag: 'man',
)
