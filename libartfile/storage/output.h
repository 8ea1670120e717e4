/* Gathers a transaction's bytes into few, large writes, and keeps track of the file's length. */
#ifndef ARTFILE_STORAGE_OUTPUT_H
#define ARTFILE_STORAGE_OUTPUT_H

#include "base/memory.h"
#include "storage/disk.h"

enum { OUTPUT_MAX_CLAIM = 128 * 1024 };

typedef struct {
    disk *disk;
    const char *path;
    region buffer;
    uint64_t offset; /* of the buffer's first byte */
    size_t size;
    uint64_t written; /* in this transaction */
    uint64_t file_length;
    uint64_t reserved_end; /* blocks are known to be allocated from file_length up to here */
    bool may_use_reserve;  /* the transaction adds nothing, so a full disk should not stop it */
    bool will_sync;
    bool expects_much; /* as the last transaction needed, which spares a copy when growing */
} output;

/* Room for the bytes that belong at `offset`. Fill it before the next call. */
int output_claim(output *self, uint64_t offset, size_t size, uint8_t **bytes);
int output_copy(output *self, uint64_t offset, const void *bytes, size_t size);
int output_zero(output *self, uint64_t offset, size_t size);

/* Writes zeros now, to room that nothing needs yet, so a failure does not matter. */
void output_try_zeros(output *self, uint64_t offset, size_t size);

/* Drops what is gathered and gives the buffer back, after a transaction that wrote so much. */
void output_rest(output *self, uint64_t written);

/* Writes what is gathered, and makes the file at least `length` long. */
int output_flush(output *self, uint64_t length);
int output_truncate(output *self, uint64_t length);

/* Keeps `size` bytes allocated past the end of the file. */
int output_keep_reserve(output *self, uint64_t size);

#endif
