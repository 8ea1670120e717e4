/* Opens the newest commit or a tagged one, verifying whatever is read. */
#include "base/snapshot.h"

#include "cli/message.h"
#include "cli/tags.h"

int snapshot_open_file(snapshot *view, const char *path, unsigned flags)
{
    *view = (snapshot){.path = path};
    int result = artfile_open(path, ARTFILE_VERIFY | flags, &view->file);
    return result == 0 ? 0 : complain_of_library(result);
}

int snapshot_begin(snapshot *view, artfile *file, const char *tag)
{
    int result = tag ? artfile_begin_at(file, tag, &view->txn) : artfile_begin(file, 0, &view->txn);
    if (result == 0)
        return 0;
    view->txn = NULL;
    return tag ? complain_of_tag(result, view->path, tag) : complain_of_library(result);
}

void snapshot_close(snapshot *view)
{
    if (view->txn)
        artfile_abort(view->txn);
    artfile_close(view->file);
}
