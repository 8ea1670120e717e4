/* Prints the name of part A-113. README.md shows how to make names.art, and how to compile this. */
#include <artfile.h>
#include <stdio.h>

int main(void)
{
    artfile *file;
    artfile_txn *snapshot;
    artfile_tree *tree;
    artfile_bytes key = {"A-113", 5}, name;

    if (artfile_open("names.art", 0, &file) || artfile_begin(file, 0, &snapshot) ||
        artfile_tree_open(snapshot, NULL, 0, &tree)) {
        fprintf(stderr, "%s\n", artfile_error_detail());
        return 2;
    }
    int result = artfile_get(tree, key, &name); /* no copy: name points into the file */
    if (result == 0)
        printf("%.*s\n", (int)name.size, (const char *)name.data);
    else
        fprintf(stderr, "%s\n", artfile_strerror(result));
    artfile_abort(snapshot);
    artfile_close(file);
    return result != 0;
}
