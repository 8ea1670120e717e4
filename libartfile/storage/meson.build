library_sources += files(
  'disk.c',
  'disk_pmem.c',
  'header.c',
  'lock.c',
  'mapping.c',
  'output.c',
  'place.c',
  'shrink.c',
  'slot.c',
  'space.c',
  'table.c',
)
