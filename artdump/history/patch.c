/* --format patch: the library's bytes, passed on as they are. */
#include "cli/message.h"
#include "history/history.h"

static int take(void *context, const void *bytes, size_t size)
{
    output *out = context;
    output_bytes(out, bytes, size);
    return out->failure;
}

int patch_write(artfile_txn *older, artfile_txn *newer, output *out)
{
    if (out->terminal)
        return complain(EXIT_USAGE, "a patch is binary; send it to a file or a pipe, or leave out "
                                    "--format patch to see the rows");
    int result = artfile_patch_write(older, newer, take, out);
    /* output_end tells of a failed write. */
    return result == 0 || out->failure ? 0 : complain_of_library(result);
}
