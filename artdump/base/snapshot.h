/* One commit of an index, open for reading. */
#ifndef ARTDUMP_SNAPSHOT_H
#define ARTDUMP_SNAPSHOT_H

#include <artfile.h>

typedef struct {
    const char *path;
    artfile *file; /* NULL if it is another snapshot's */
    artfile_txn *txn;
} snapshot;

/* Both return an exit code. Close the snapshot whatever the result. */
int snapshot_open_file(snapshot *view, const char *path, unsigned flags);
/* A NULL `tag` is the newest commit. */
int snapshot_begin(snapshot *view, artfile *file, const char *tag);
void snapshot_close(snapshot *view);

#endif
