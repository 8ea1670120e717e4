/* A check that goes on after a fault. */
#ifndef ARTFILE_REPAIR_EXAMINATION_H
#define ARTFILE_REPAIR_EXAMINATION_H

#include "repair/report.h"
#include "storage/table.h"
#include "txn/catalog.h"

/* Not a result of the library: there is so much damage that the check stops. */
enum { GAVE_UP = 2 };

typedef struct {
    view bytes; /* of the commit under way */
    edge catalog;
    reporter *to;
    segment_table table; /* its shift is 0 if the header is damaged */
    bool has_table;
    /* A bit for every 8 bytes that were reached. It shows overlaps, gives each segment's live
     * bytes, and keeps what an older commit shares with the newest from being checked again. */
    uint64_t *reached;
    uint64_t reach;  /* the bytes that it covers */
    uint64_t wasted; /* bytes verified in vain */
    bool skipped;    /* some subtree, so that not all live bytes were reached */
    uint64_t trees, entries;
    uint64_t foreign_keys; /* sound, but not what this ICU makes of their text */
} examination;

/* ---- check_commit.c ---- */

/* `length` is the longest that any commit to be checked has. Call examination_end in any case. */
int examination_start(examination *self, uint64_t length, unsigned segment_shift, reporter *to);
void examination_end(examination *self);

int examine_newest(examination *self, const view *bytes, const slot *commit);

/* After the newest: only what that does not reach. */
int examine_older(examination *self, const view *bytes, const slot *commit);

/* Gives ARTFILE_DAMAGED if any of the bytes were reached before. */
int examination_reach(examination *self, uint64_t offset, uint64_t size, bool is_value);

/* Notes a node or value that failed. Gives GAVE_UP if that has cost too much. */
int examination_pass_over(examination *self, uint64_t offset, uint64_t size);

/* ---- check_tree.c ---- */

/* `schema` may be NULL. */
int examine_tree(examination *self, const char *name, const tree_record *record,
                 const artfile_schema *schema);

#endif
