/*
 * A reader that stays up while other processes write. It answers each line of its input from the
 * newest commit. The index has one text key and one text value.
 *
 *     artload --value name sample.csv parts.art
 *     ./follow parts.art                                  # type keys here
 *     artload --value name --append more.csv parts.art    # meanwhile, in another terminal
 */
#include <artfile.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    artfile *file;
    artfile_txn *snapshot;
    artfile_tree *tree;
} reader;

static void check(int result)
{
    if (result < 0) {
        fprintf(stderr, "follow: %s\n", artfile_error_detail());
        exit(2);
    }
}

static void reader_open(reader *index, const char *path)
{
    check(artfile_open(path, 0, &index->file));
    check(artfile_begin(index->file, 0, &index->snapshot));
    check(artfile_tree_open(index->snapshot, NULL, 0, &index->tree));
}

static void reader_close(reader *index)
{
    artfile_abort(index->snapshot);
    artfile_close(index->file);
}

static void catch_up(reader *index, const char *path)
{
    /* This notices a rename over the path, and in a container the first write to an index from its
     * image. It makes system calls, so a busy service would do it on a timer instead. */
    if (artfile_check_path(index->file) == ARTFILE_REPLACED) {
        reader_close(index);
        reader_open(index, path);
    }
    /* This makes none unless there is a new commit. The tree's handle stays valid. */
    check(artfile_refresh(index->snapshot));
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: follow INDEX\n");
        return 2;
    }
    reader index;
    reader_open(&index, argv[1]);
    static char line[ARTFILE_MAX_KEY_SIZE];
    while (fgets(line, sizeof line, stdin)) {
        catch_up(&index, argv[1]);
        artfile_bytes value;
        int result = artfile_get(index.tree, (artfile_bytes){line, strcspn(line, "\r\n")}, &value);
        check(result);
        printf("commit %" PRIu64 ": ", artfile_txn_number(index.snapshot));
        if (result == ARTFILE_NOT_FOUND)
            printf("not found\n");
        else
            printf("%.*s\n", (int)value.size, (const char *)value.data);
        fflush(stdout);
    }
    reader_close(&index);
    return 0;
}
