artload_include = include_directories('.')
artload_deps = [cli_dep, threads_dep, zlib_dep, zstd_dep, dl_dep, archive_dep, uchardet_dep]

subdir('csv')

# All but main, so that tests and fuzzers can call the parts.
artload_library = static_library(
  'artload',
  csv_sources,
  files(
    'base/buffer.c',
    'base/progress.c',
    'base/spool.c',
    'base/words.c',
    'combinations.c',
    'compact.c',
    'help.c',
    'input/candidate.c',
    'input/charset.c',
    'input/code_page.c',
    'input/decompress.c',
    'input/encoding.c',
    'input/libarchive.c',
    'input/library.c',
    'input/source.c',
    'input/strangers.c',
    'input/transcode.c',
    'input/unpack.c',
    'input/window.c',
    'input/zip.c',
    'input/zip_members.c',
    'mdb/bytes.c',
    'mdb/mdb.c',
    'merge.c',
    'patches.c',
    'settings.c',
    'store/fields.c',
    'store/history.c',
    'store/index_file.c',
    'store/line_map.c',
    'store/load.c',
    'store/range.c',
    'store/rejects.c',
    'store/repeats.c',
  ),
  # GCC would copy a field's pointer and size in one load, which must wait for both their stores.
  c_args: cc.get_supported_arguments('-fno-tree-slp-vectorize'),
  include_directories: artload_include,
  dependencies: artload_deps,
)

artload_dep = declare_dependency(
  link_with: artload_library,
  include_directories: artload_include,
  dependencies: artload_deps,
)

artload = executable('artload', 'main.c', dependencies: artload_dep, install: true)
