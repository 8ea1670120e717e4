library_sources += files(
  'hot.c',
  'leaf.c',
  'leaf_write.c',
  'lookup_avx2.c',
  'lookup_avx2_without_pext.c',
  'lookup_avx512.c',
  'lookup_neon.c',
  'lookup_scalar.c',
  'lookup_sse2.c',
  'router.c',
  'router_cache.c',
  'shape.c',
)
