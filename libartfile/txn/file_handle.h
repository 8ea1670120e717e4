/*
 * An open index: what the transactions and threads of one handle share.
 *
 * F1. A handle has one snapshot, and so one pin, for each commit that its transactions read.
 * F2. The handle lives until the caller has closed it and its last transaction has ended.
 */
#ifndef ARTFILE_TXN_FILE_HANDLE_H
#define ARTFILE_TXN_FILE_HANDLE_H

#include <pthread.h>

#include "node/lookup/lookup.h"
#include "storage/storage.h"
#include "txn/linger.h"
#include "txn/turns.h"

typedef struct snapshot snapshot;
typedef struct writer writer;

/* Whether a provisional commit is whole. It is UNVERIFIED if it was there at open and no lock
 * vouched for it, since it may then have lost pages. Its first use makes it VERIFIED or REJECTED.
 */
typedef enum { TRUSTED, UNVERIFIED, VERIFIED, REJECTED } trust;

/* A verdict holds only while its slot still has the same record. */
typedef struct {
    uint64_t txn;
    uint32_t checksum;
    trust verdict;
} doubt;

/* The commits from `first` on that are pinned ahead: see pins.h. */
typedef struct {
    uint64_t first, count;
} lease;

struct artfile {
    /* All that a begin reads when it takes no mutex. They seldom change, and lie far from it. */
    lane_set *_Atomic lanes; /* NULL until the handle first lingers */
    atomic_uint rejections;  /* rises when a slot becomes REJECTED */

    location where;
    unsigned flags;         /* as given to artfile_open */
    unsigned segment_shift; /* log2 of the segment size */
    artfile *next;          /* in the list that fork handlers walk */

    pthread_mutex_t mutex;  /* guards all that follows */
    size_t users;           /* the caller until artfile_close, and each transaction, even parked */
    size_t writing_users;   /* the same, without the snapshots */
    int lock_descriptor;    /* -1 in a forked child that could not open its own */
    bool shares_descriptor; /* the same for `where`'s, in a handle that writes */
    mapping *map;           /* the longest so far; snapshots may hold older ones */
    uint64_t seen_length;   /* the file was at least this long */
    slot_set slots;         /* as last read */
    doubt doubts[SLOT_COUNT];
    snapshot *snapshots; /* each holds one pin */
    snapshot *newest;    /* if one of them is the newest commit in `slots` */
    lease lease;
    linger linger;

    writer_turns turns;
    writer *idle_writer;  /* NULL while a transaction has it */
    size_t write_memory;  /* 0 for the default */
    bool owes_sync;       /* it has made commits that are not durable yet */
    error_record refusal; /* why this handle writes no more, if its code is not 0 */
};

/* Rises in a forked child, which marks everything that it inherited. Never 0. */
extern __attribute__((visibility("hidden"))) unsigned fork_epoch;

typedef struct {
    const char *path;
    unsigned flags;
    mode_t mode;              /* of a file that is created */
    const location *original; /* if set, the file is always a new one, to hold a copy of this */
} file_request;

int file_open(const file_request *request, artfile **opened);
void file_free(artfile *file);

/* fork.c renews the handles that are enlisted. Enlisting also sets up `turns`, and delisting
 * closes the lock descriptor. */
int fork_enlist(artfile *file);
void fork_delist(artfile *file);

static inline void file_lock(artfile *file)
{
    (void)pthread_mutex_lock(&file->mutex);
}

static inline void file_unlock(artfile *file)
{
    (void)pthread_mutex_unlock(&file->mutex);
}

/* The rest need the mutex. */

/* Either opens its descriptor first, in a forked child that could not do so earlier. */
int file_lock_descriptor(artfile *file, int *descriptor);
int file_write_descriptor(artfile *file, int *descriptor);

/* Gives a new hold on a mapping of at least `length` bytes, which the file is checked to have. */
int file_map(artfile *file, uint64_t length, mapping **map, view *bytes);

/* Of the slot as it stands in file->slots. */
trust file_trust(const artfile *file, unsigned index);
void file_set_trust(artfile *file, unsigned index, trust verdict);

#endif
