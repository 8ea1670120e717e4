/* A file opened without trusting its header, its slots or its length. */
#ifndef ARTFILE_REPAIR_WRECK_H
#define ARTFILE_REPAIR_WRECK_H

#include "base/checksum.h"
#include "repair/report.h"
#include "storage/location.h"
#include "storage/slot.h"

typedef struct {
    location where;
    view bytes; /* the whole file, verifying; zeros follow it */
    size_t mapped;
    unsigned segment_shift; /* 0 if the header is damaged */
    error_record header_error;
    slot_set slots; /* one with no valid copy reads as it was in the new file */
    bool copy_is_damaged[SLOT_COUNT][SLOT_COPIES];
    bool lost_a_slot; /* so the newest commit may be none of these */
} wreck;

/* Refuses only what is too new, or no regular file. Call wreck_close whatever the result. */
int wreck_open(wreck *self, const char *path);
void wreck_close(wreck *self);

/* Maps the file as it is now, and reads its slots. Safe beside a writer. */
int wreck_read(wreck *self);

/* Whether neither the signature nor any slot says that this is an index. */
bool wreck_is_foreign(const wreck *self);

/* Reports damage to the header and to each copy of a slot. */
int wreck_report(const wreck *self, reporter *to);

/* The commit that a reader would take, of those that are left. No writer may be at work. */
int wreck_newest_commit(const wreck *self, reporter *to, slot *commit);

/* Reports a file that is shorter than the commit. */
int wreck_report_length(const wreck *self, const slot *commit, reporter *to);

/* Tells of a provisional commit that readers pass over. */
int report_unsynced_loss(reporter *to, unsigned slot_index);

#endif
