/* Patches in memory. */
#ifndef TESTS_HISTORY_SHIPPING_H
#define TESTS_HISTORY_SHIPPING_H

#include "changes.h"

/* Appends to an image. */
int append_to_image(void *patch, const void *bytes, size_t size);

/* Free its bytes. */
image write_patch(artfile_txn *older, artfile_txn *newer);

typedef struct {
    image whole;
    size_t most;  /* bytes given in one call, or 0 for any number */
    size_t given; /* so far */
    size_t calls;
} feed;

int read_feed(void *context, void *bytes, size_t size, size_t *got);

/* Gives the result. A patch that is accepted must have been read to its end. */
int apply_patch(artfile_txn *txn, image patch);

/* In a commit of its own. */
void commit_patch(artfile *file, image patch);

/* The patch must be refused with that result, and the transaction must have no change to commit. */
void expect_refusal(artfile *file, image patch, int result, const char *detail);

/* A patch of these records, in frames of that size. It shares only CRC-32C with the library. */
image frame_records(artfile_bytes records, size_t frame_size, uint32_t version);

artfile *create_replica(const char *path);

#endif
