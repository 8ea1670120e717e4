/* Hands out room in the file to a write transaction, and takes it back. It keeps the invariants S1
 * to S4 of storage.h. */
#ifndef ARTFILE_STORAGE_SPACE_H
#define ARTFILE_STORAGE_SPACE_H

#include "storage/lock.h"
#include "storage/output.h"
#include "storage/table.h"

/* Written bytes follow every node for as far as a vector load reaches. On a full tmpfs even reading
 * a hole raises SIGBUS. */
enum { LOAD_REACH = 64 };

/* Routers are replaced far sooner than leaves. Written apart, their segments empty by themselves.
 */
typedef enum { MAIN_HEAD, ROUTER_HEAD } head_name;

typedef struct {
    uint64_t next, end; /* the room that is left; both 0 if closed */
    bool unpadded;      /* bytes were appended since it was last on a block boundary */
    bool is_fresh;      /* this transaction gave it a segment that had no blocks on the disk */
    uint32_t padding;   /* zeros just before `next`, which may be written over */
} head;

typedef struct {
    uint64_t txn;
    uint32_t size;
} padding_note;

typedef struct {
    segment_table table;               /* as the commit will have it */
    output out;                        /* where claimed bytes wait to be written */
    head heads[HEAD_COUNT];            /* by head_name */
    padding_note paddings[HEAD_COUNT]; /* the last that each head was given */
    uint64_t txn;                      /* the number that the commit will have */
    uint64_t length;                   /* that the commit will name */
    uint64_t allocated;                /* bytes, in this transaction */
    bool last_was_small;               /* of this writer's commits */
    size_t floor;                      /* no segment below this is taken */
    size_t lowest_free;                /* nor is one below this reusable */
    head_name short_lived;             /* the head for routers and the table, in this transaction */

    /* Who may still see old segments. Asking costs system calls, so it is put off until needed. */
    int (*list_readers)(void *context, txn_set *readers); /* adds the pins and the live slots */
    void *context;
    txn_set readers;
    txn_set tagged;      /* the commits that tags keep, which list_readers brings up to date */
    bool has_tags;       /* the commit does */
    bool readers_listed; /* in this transaction */
    size_t vain_looks;   /* for segments to punch, in a row: see shrink.c */
    uint64_t next_look_for_surplus;
} space;

int space_begin(space *self, const view *bytes, const slot *base, uint64_t txn);

/* Begins the transaction after this writer's own unsynced commit, in that commit's last block. */
void space_resume(space *self);
void space_free(space *self);

/* Only before a file has a name or any segment. `bytes` shows its header. */
int space_set_segment_size(space *self, const view *bytes, unsigned shift);

/* Gives a node its offset, and where to write its bytes before the next call. */
int space_claim(space *self, head_name name, size_t size, uint64_t *offset, uint8_t **bytes);
int space_release(space *self, uint64_t offset, uint64_t size);

/* For an empty segment that no commit ever saw: frees it, unless a savepoint needs it (S5). */
void space_free_unseen(space *self, size_t index);

/* A large value, and the pointer that a leaf keeps to it. */
int space_store_value(space *self, artfile_bytes value, uint8_t pointer[LARGE_POINTER_BYTES]);
int space_release_value(space *self, const uint8_t *pointer);

/* From here on, short-lived nodes go to ROUTER_HEAD. */
int space_begin_second_run(space *self);

int space_close_head(space *self, head_name name);
bool space_is_head(const space *self, size_t index);

/* Such a commit's cost is mostly fixed, and others like it are likely to follow. */
static inline bool space_is_small_commit(const space *self)
{
    return self->allocated <= (uint64_t)64 * KIB;
}

/* After a small commit's data, writes zeros over the rest of a fresh segment. */
void space_write_ahead(space *self);

/* The bytes in use, not counting the room ahead of the heads. */
uint64_t space_live(const space *self);

/* Lists the readers, once a transaction, and frees the retired segments that none can see. */
int space_reclaim(space *self);

/* Writes the table's changed pages, pads the heads, and describes both in the slot. */
int space_finish(space *self, slot *commit);

#endif
