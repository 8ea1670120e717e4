/* Opening INDEX, and beginning and committing its transactions. */
#ifndef ARTLOAD_INDEX_FILE_H
#define ARTLOAD_INDEX_FILE_H

#include "settings.h"

bool is_empty_file(const char *path);

/* Says so if it has to wait. Gives the library's result. */
int begin_writing(artfile *file, const char *path, artfile_txn **txn);

/* Both return 0, or an exit code after a message. `mode` has the permissions of a new index. */
int open_index(const settings *options, unsigned mode, artfile **file);
int commit_index(artfile_txn *txn, const settings *options);

#endif
