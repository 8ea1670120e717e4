#include "store/history.h"

#include "cli/tags.h"

static int for_each_tag(const settings *options, const string_list *names, artfile_txn *txn,
                        int (*change)(artfile_txn *txn, const char *name))
{
    for (size_t i = 0; i < names->count; i++) {
        int result = change(txn, names->items[i]);
        if (result)
            return complain_of_tag(result, options->index, names->items[i]);
    }
    return 0;
}

int history_change(const settings *options, artfile_txn *txn)
{
    int result = options->restore ? artfile_restore(txn, options->restore) : 0;
    if (result)
        return complain_of_tag(result, options->index, options->restore);
    int status = for_each_tag(options, &options->untags, txn, artfile_untag);
    return status ? status : for_each_tag(options, &options->tags, txn, artfile_tag);
}

/* Another process may have removed it since the last commit. */
static int move_tag(artfile_txn *txn, const char *name)
{
    int result = artfile_untag(txn, name);
    return result < 0 ? result : artfile_tag(txn, name);
}

int history_move_tags(const settings *options, artfile_txn *txn)
{
    return for_each_tag(options, &options->tags, txn, move_tag);
}
