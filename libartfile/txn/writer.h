/*
 * The right to write, and the protocol that makes a commit safe. docs/crash-safety.md argues it.
 *
 * W1. Data and the file's length are synced before a durable slot names them.
 * W2. A commit overwrites the older slot of its pair.
 * W3. Nothing is written until this handle has itself synced the newest durable slot.
 * W4. Another handle's unsynced commits are written again, and verified, before they are durable.
 * W5. After a failed sync or slot write, the handle writes no more.
 */
#ifndef ARTFILE_TXN_WRITER_H
#define ARTFILE_TXN_WRITER_H

#include "tree/put_queue.h"
#include "tree/sweep.h"
#include "txn/admission.h"
#include "txn/snapshot.h"

/* Kept between a handle's write transactions, for its segment table and its memory. */
struct writer {
    editor edit;
    artfile *file;
    unsigned fork_epoch;
    uint64_t origin;     /* for its provisional slots: see lock_new_origin */
    uint64_t synced_txn; /* the last durable slot that this handle synced */
    uint64_t own_txn;    /* the last provisional commit with only this handle's behind it */
    uint8_t *scratch;
    size_t scratch_capacity;

    /* The transaction under way. */
    slot_set slots;
    slot base;
    unsigned base_index;
    bool durable;
    uint64_t file_length_before;
    size_t holes_before;
    uint64_t reserve_before;
    sweep_plan cleaning;
    uint64_t revealed; /* of space.allocated, how much the view shows */
    mapping **maps;    /* values from any of them stay valid */
    size_t map_count, map_capacity;
    size_t memory;
    put_queue puts;
    error_record failure;
};

/* For a handle that was just opened for writing: takes all that its transactions will need of the
 * system, since the process may then give up its privileges, its root or its last descriptor. */
int writer_provide(artfile *file);

/* Takes the writer's lock and settles what earlier writers left. If `durable`, every commit so far
 * is durable afterwards. */
int writer_begin(artfile *file, deadline until, bool durable, writer **begun);

/* Makes what the transaction has written so far readable through edit.bytes. */
int writer_reveal(writer *self);

/* Syncs and switches the root. `commit` already has the catalog and the state of cleaning. */
int writer_commit(writer *self, slot *commit, bool thorough);

/* Gives a new file its name, if it has none yet. */
int writer_publish(writer *self);

/* After a commit or instead of one. */
void writer_end(writer *self);
void writer_free(writer *self);

/* ---- commit.c, for writer.c ---- */

int writer_settle(writer *self, bool *look_again);

/* Passes a result on. Damage in a provisional base makes the handle fall back from it. */
int writer_reject_if_damaged(writer *self, int result);
int writer_list_readers(void *context, txn_set *readers);

#endif
