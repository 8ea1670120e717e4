/*
 * The right to write, and the protocol that makes a commit safe. docs/crash-safety.md argues it.
 *
 * A handle has one writer, which it lends to one write transaction at a time:
 *
 *            writer_begin           it has the lock           the base is safe
 *     IDLE ---------------> WAITING ---------------> SETTLING ----------------> ACTIVE
 *      ^                       |                        |                        |  |
 *      |  timed out, cancelled |               an error |             writer_end |  | txn_commit
 *      +-----------------------+------------------------+------------------------+  v
 *      +------------ writer_end, once the slot is written or on an error ------ COMMITTING
 *
 * The base is the commit that it builds on. writer_lock.c waits, writer_base.c finds the base, and
 * settle.c makes it safe. group.h lets several commits share their syncs.
 * After a failed sync or slot write, every later writer_begin fails (durability.c).
 *
 * W1. Data and the file's length are synced before a durable slot names them.
 * W2. A commit overwrites the older slot of its pair.
 * W3. No space is reclaimed, and no other slot written, until this handle has itself written and
 *     synced the newest durable slot.
 * W4. Another handle's unsynced commits are written again, and verified, before they are durable.
 * W5. After a failed sync or slot write, the handle writes no more.
 */
#ifndef ARTFILE_TXN_WRITER_H
#define ARTFILE_TXN_WRITER_H

#include "base/invariant.h"
#include "tree/put_queue.h"
#include "tree/sweep.h"
#include "txn/snapshot.h"
#include "txn/tag_watch.h"
#include "txn/writer_lock.h"

/* Kept between a handle's write transactions, for its image of the segment table. */
struct writer {
    editor edit; /* the drafts, and the space that they will be stored in */
    artfile *file;
    unsigned fork_epoch;    /* in which it was made */
    uint64_t origin;        /* for its provisional slots: see lock_new_origin */
    uint64_t synced_txn;    /* the last durable slot that this handle synced */
    uint64_t synced_older;  /* and the other one at that time */
    uint64_t own_txn;       /* the last provisional commit with only this handle's behind it */
    uint64_t resumable_txn; /* its last provisional commit */
    uint64_t started;       /* when its last transaction began */
    uint64_t run_score;     /* rises with each commit that quickly follows another */
    bool has_grown_file;    /* in its last commit */
    bool is_settled;        /* no slot in `slots` is in doubt */
    uint8_t *scratch;       /* for the stored key and the value of one call */
    size_t scratch_capacity;
    tag_watch tag_watch;

    /* The transaction under way. */
    slot_set slots;      /* as read under the writer's lock, and as written since */
    slot base;           /* the commit that it builds on */
    unsigned base_index; /* that commit's slot */
    /* The commits in those slots, which stay protected while a group's member writes them. */
    uint64_t live_txns[SLOT_COUNT];
    bool durable;         /* its commit will be synced */
    bool may_share;       /* and may wait for another's syncs */
    bool in_group;        /* its base was waiting for them when it began */
    bool owes_slot_sync;  /* W3 was put off when it began */
    uint64_t awaited_txn; /* what it must see durable before it ends, or 0 */
    /* How far it has come. Only a commit reports an error in ending. */
    enum { NOT_COMMITTED, COMMITTED_NOTHING, COMMITTED } outcome;
    /* What an abort goes back to. The length is UINT64_MAX once a slot may name the new bytes. */
    uint64_t file_length_before;
    size_t holes_before;
    uint64_t reserve_before;
    sweep_plan cleaning; /* how much its commit will clean */
    uint64_t revealed;   /* of space.allocated, how much the view shows */
    mapping **maps;      /* every one that it has used, so that values stay valid */
    size_t map_count, map_capacity;
    size_t memory;  /* for drafts; past it they are spilled */
    put_queue puts; /* accepted, and not yet carried out */
    tag_changes tag_changes;
    error_record failure; /* what spoiled it, if its code is not 0 */
};

/* For a handle that was just opened for writing: takes all that its transactions will need of the
 * system, since the process may then give up its privileges, its root or its last descriptor. */
int writer_provide(artfile *file);

/* Takes the writer's lock and settles what earlier writers left. With `syncs`, every commit so far
 * is durable afterwards, and so will this one be, whatever the handle's flags. */
int writer_begin(artfile *file, deadline until, bool syncs, writer **begun);

/* Makes what the transaction has written so far readable through edit.bytes. */
int writer_reveal(writer *self);

/* After a commit or instead of one. Waits for a shared sync, and gives a commit its result. */
int writer_end(writer *self);
void writer_free(writer *self);

/* The commits that someone may still read: those of live slots, and those that are pinned. */
int writer_list_readers(void *context, txn_set *readers);
void writer_note_live_slots(writer *self);

/* ---- writer_base.c ---- */

/* Unless `at_once`, a sync that the transaction's own will make needless is put off. */
int writer_prepare(writer *self, bool at_once);

/* ---- settle.c ---- */

/* Sets `look_again` if it wrote a slot, after which the base must be loaded anew. */
int writer_settle(writer *self, bool at_once, bool *look_again);

/* Makes this handle's own provisional commits durable. It uses only the slots and the disk. */
int writer_promote_newest(writer *self);

/* If that frees much space for unsynced commits, puts the base in the older durable slot too. */
int writer_release_older_commit(writer *self);

/* Lets an unsynced transaction that has written its data make a durable commit after all. */
int writer_turn_durable(writer *self);

/* Passes a result on. Damage in a provisional base makes the handle fall back from it. */
int writer_reject_if_damaged(writer *self, int result);

/* ---- durability.c ---- */

int writer_sync(writer *self);

/* Completes W3, if that was put off. */
int writer_sync_slot_if_owed(writer *self);

static inline bool writer_has_synced_slot(const writer *self)
{
    const slot_set *set = &self->slots;
    return self->synced_txn == set->slots[set->durable].txn &&
           self->synced_older == set->slots[1 - set->durable].txn;
}

int writer_write_slot(writer *self, unsigned index, const slot *record);

/* Writes the older durable slot, and syncs. */
int writer_switch_durable_slot(writer *self, const slot *record);

/* Passes on the error that has just been set, and makes the handle refuse further writes. */
int writer_refuse(writer *self, int code);
void writer_set_owes_sync(writer *self, bool owes);

#endif
