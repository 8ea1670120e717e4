/*
 * The storage layer turns one file into two things: room to append bytes, and a record that says
 * which bytes count. It knows nothing of keys or nodes.
 *
 *     | header | slot 0 | slot 1 | slot 2 | slot 3 | segment 0 | segment 1 | ...
 *              |     durable     |   provisional   |
 *
 * A slot names one commit (slot.h). Everything that a commit reaches lies in segments, and is never
 * changed. New bytes are appended at a head (space.h), gathered into large writes (output.h) and
 * passed to a back end (disk.h). Reading goes through a mapping instead (mapping.h). Kernel locks
 * tell a writer who else is there (lock.h). location.h opens the file, and create.h makes one.
 *
 * Space comes back a segment at a time. The segment table (table.h) has each one's state:
 *
 *     HOLE --taken--> USED --its last byte is released--> RETIRED
 *      ^               ^                                     |
 *      |               | taken                               | no slot or pin can see it
 *      +---punched--- FREE <---------------------------------+
 *
 * S1. Bytes are only appended, at a head, to a segment that no snapshot can see past that point.
 * S2. A commit leaves each head on a block boundary, so no block of a durable commit is rewritten.
 *     Only an unsynced commit goes on in the last block of the same writer's unsynced one.
 * S3. A segment's live count is exact: what the commit reaches, plus the room ahead of a head.
 *     Only a walk of every tree can show that, so txn/verify_commit.c checks it.
 * S4. An empty segment is reused only if no slot, pin or tag lies between its birth and emptying.
 * S5. Nor is one that was in use at a savepoint that is still open (space_undo.h).
 */
#ifndef ARTFILE_STORAGE_STORAGE_H
#define ARTFILE_STORAGE_STORAGE_H

#include "storage/location.h"
#include "storage/lock.h"
#include "storage/mapping.h"
#include "storage/slot.h"
#include "storage/space.h"

#endif
