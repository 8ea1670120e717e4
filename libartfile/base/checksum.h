/* CRC-32C of some bytes followed by where they belong, so that a misplaced write shows. The address
 * comes last, so the bulk of the work can be done before it is known. */
#ifndef ARTFILE_BASE_CHECKSUM_H
#define ARTFILE_BASE_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

#include "format/format.h"

uint32_t checksum_start(const void *bytes, size_t size);
uint32_t checksum_finish(uint32_t started, uint64_t address);

static inline uint32_t checksum_of(const void *bytes, size_t size, uint64_t address)
{
    return checksum_finish(checksum_start(bytes, size), address);
}

/* For a node or a slot record, which starts with its own checksum. */
static inline uint32_t checksum_start_node(const uint8_t *node, size_t size)
{
    return checksum_start(node + CHECKSUM_BYTES, size - CHECKSUM_BYTES);
}

static inline uint32_t checksum_of_node(const uint8_t *node, size_t size, uint64_t address)
{
    return checksum_finish(checksum_start_node(node, size), address);
}

#endif
