/* A second reader, which follows format/README.md and shares no code or constant with the library.
 * It asserts what that page requires. */
#ifndef TESTS_LIBRARY_READER_H
#define TESTS_LIBRARY_READER_H

#include "model.h"

uint32_t reader_crc32c(const void *bytes, size_t size);
uint32_t reader_checksum(const void *bytes, size_t size, uint64_t place);
uint8_t reader_tag(artfile_bytes key);

/* The rows of one tree of the newest commit. Verifies every tree, and the segment table. */
model reader_read(image file, const char *name);

#endif
