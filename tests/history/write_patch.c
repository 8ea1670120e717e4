/* Usage: write_patch [OLDER] NEWER
 *
 * Prints the patch between two files, for test_python_patches.py. */
#include <artfile.h>
#include <stdio.h>

static int print(void *stream, const void *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stream) != size;
}

static int begin_in(const char *path, artfile_txn **txn)
{
    artfile *file = NULL;
    int result = artfile_open(path, ARTFILE_IMMUTABLE, &file) || artfile_begin(file, 0, txn);
    artfile_close(file);
    return result;
}

int main(int count, char **arguments)
{
    artfile_txn *older = NULL, *newer = NULL;
    int failed = (count > 2 && begin_in(arguments[1], &older)) ||
                 begin_in(arguments[count - 1], &newer) ||
                 artfile_patch_write(older, newer, print, stdout);
    if (failed)
        fprintf(stderr, "%s\n", artfile_error_detail());
    artfile_abort(older);
    artfile_abort(newer);
    return failed;
}
