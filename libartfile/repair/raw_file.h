/* A file opened without trusting its header, its slots or its length. */
#ifndef ARTFILE_REPAIR_RAW_FILE_H
#define ARTFILE_REPAIR_RAW_FILE_H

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
} raw_file;

/* Refuses only what is too new, or no regular file. Call raw_file_close whatever the result. */
int raw_file_open(raw_file *self, const char *path);
void raw_file_close(raw_file *self);

/* Maps the file as it is now, and reads its slots. Safe beside a writer. */
int raw_file_read(raw_file *self);

/* Whether neither the signature nor any slot says that this is an index. */
bool raw_file_is_foreign(const raw_file *self);

/* Reports damage to the header and to each copy of a slot. */
int raw_file_report(const raw_file *self, reporter *to);

/* The commit that a reader would take, of those that are left. No writer may be at work. */
int raw_file_newest_commit(const raw_file *self, reporter *to, slot *commit);

/* Reports a file that is shorter than the commit. */
int raw_file_report_length(const raw_file *self, const slot *commit, reporter *to);

/* Tells of a provisional commit that readers pass over. */
int report_unsynced_loss(reporter *to, unsigned slot_index);

#endif
