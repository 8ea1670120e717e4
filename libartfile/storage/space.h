/*
 * Hands out room in the file to a write transaction, and takes it back.
 *
 * S1. Bytes are only appended, at a head, to a segment that no snapshot can see past that point.
 * S2. A commit leaves each head on a block boundary, so it never rewrites a committed block.
 * S3. A segment's live count is exact: what the commit reaches, plus the room ahead of a head.
 * S4. An empty segment is reused only if no slot or pin lies between its birth and its emptying.
 */
#ifndef ARTFILE_STORAGE_SPACE_H
#define ARTFILE_STORAGE_SPACE_H

#include "storage/lock.h"
#include "storage/output.h"
#include "storage/table.h"

/* Routers are replaced far sooner than leaves. Written apart, their segments empty by themselves.
 */
typedef enum { MAIN_HEAD, ROUTER_HEAD } head_name;

typedef struct {
    uint64_t next, end; /* both 0 if closed */
    bool unpadded;
} head;

typedef struct {
    segment_table table;
    output out;
    head heads[HEAD_COUNT];
    uint64_t txn;
    uint64_t length;       /* that the commit will name */
    uint64_t allocated;    /* bytes, in this transaction */
    size_t floor;          /* no segment below this is taken */
    size_t lowest_free;    /* nor is one below this reusable */
    head_name short_lived; /* the head for routers and the table, in this transaction */

    int (*list_readers)(void *context, txn_set *readers); /* pins and slots */
    void *context;
    txn_set readers;
    bool readers_listed;
} space;

int space_begin(space *self, const view *bytes, const slot *base, uint64_t txn);
void space_free(space *self);

/* Only before a file has a name or any segment. `bytes` shows its header. */
int space_set_segment_size(space *self, const view *bytes, unsigned shift);

/* Gives a node its offset, and the place to write its bytes before the next call. */
int space_claim(space *self, head_name name, size_t size, uint64_t *offset, uint8_t **bytes);
int space_release(space *self, uint64_t offset, uint64_t size);

/* A large value, and the pointer that a leaf keeps to it. */
int space_store_value(space *self, artfile_bytes value, uint8_t pointer[LARGE_POINTER_BYTES]);
int space_release_value(space *self, const uint8_t *pointer);

/* From here on, short-lived nodes go to ROUTER_HEAD. */
int space_begin_second_run(space *self);

int space_close_head(space *self, head_name name);
bool space_is_head(const space *self, size_t index);

/* The bytes in use, not counting the room ahead of the heads. */
uint64_t space_live(const space *self);

/* Lists the readers, once a transaction, and frees the retired segments that none can see. */
int space_reclaim(space *self);

/* Writes the table's changed pages, pads the heads, and describes both in the slot. */
int space_finish(space *self, slot *commit);

#endif
