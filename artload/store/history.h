/* --restore, --untag and --tag. They come first in their transaction, so that a wrong name is
 * refused before a long load. Calls return 0, or an exit code after a message. */
#ifndef ARTLOAD_HISTORY_H
#define ARTLOAD_HISTORY_H

#include "settings.h"

/* Does what the three options ask, in that order. */
int history_change(const settings *options, artfile_txn *txn);

/* For a run's later commits: brings the tags of --tag forward to this one. */
int history_move_tags(const settings *options, artfile_txn *txn);

#endif
