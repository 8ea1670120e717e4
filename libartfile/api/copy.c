/* Writing a snapshot to a new index. */
#include <sys/stat.h>

#include "api/api.h"
#include "api/repack.h"
#include "base/cancel.h"

int artfile_copy(artfile_txn *txn, const char *path)
{
    DEFER_CANCELLATION;
    TRY(txn_check_snapshot(txn));
    struct stat status;
    if (!path || !path[0])
        return fail(ARTFILE_INVALID, "artfile_copy: the path is missing");
    if (lstat(path, &status) == 0)
        return fail(ARTFILE_EXISTS, "%s: the name is taken; remove it or choose another", path);
    file_request request = {.path = path,
                            .flags = ARTFILE_WRITE | ARTFILE_CREATE_ON_COMMIT,
                            .original = &txn->file->where};
    artfile *copy;
    artfile_txn *target;
    TRY(open_for_request(&request, &copy));
    int result = artfile_begin(copy, ARTFILE_WRITE, &target);
    if (result == 0)
        result = commit_or_abort(target, repack_trees(txn, target), false);
    artfile_close(copy);
    return result;
}
