#include "compact.h"

#include "base/progress.h"
#include "base/words.h"
#include "cli/message.h"
#include "cli/size.h"
#include "cli/text.h"
#include "store/load.h"

static int open_tree_to_convert(const settings *options, artfile_txn *txn, artfile_tree **tree)
{
    const char *name = options->tree ? options->tree : "";
    char other[ARTFILE_MAX_NAME_SIZE + 1];
    uint64_t count = 0;
    int result = artfile_tree_open(txn, name, 0, tree);
    if (result == ARTFILE_NOT_FOUND)
        return complain(EXIT_USAGE, NO_SUCH_TREE, options->index,
                        text_quote(name, strlen(name)).text);
    if (!result)
        result = artfile_count(*tree, NULL, NULL, &count);
    if (result)
        return complain_of_library(result);
    if (!options->tree && count == 0 && artfile_tree_next_name(txn, NULL, other) == 0)
        return complain(EXIT_USAGE,
                        "%s: the default tree is empty; name the tree to convert, as in --tree %s",
                        options->index, text_quote(other, strlen(other)).text);
    return 0;
}

static int convert(const settings *options, artfile *file)
{
    artfile_txn *txn;
    artfile_tree *tree;
    int result = begin_writing(file, options->index, &txn);
    if (result)
        return complain_of_library(result);
    int status = open_tree_to_convert(options, txn, &tree);
    if (!status && (result = artfile_tree_repack(tree, options->layout)))
        status = complain_of_library(result);
    if (status) {
        artfile_abort(txn);
        return status;
    }
    unsigned layout = artfile_tree_layout(tree);
    result = artfile_commit(txn);
    if (result)
        return complain_of_library(result);
    message("%s: the tree's layout is now %s", options->index, layout_name(layout));
    return 0;
}

static int compact_file(const settings *options, artfile *file)
{
    artfile_compact_report report = {.size = sizeof report};
    int result = artfile_compact(file, ARTFILE_COMPACT_ESTIMATE, &report);
    if (result)
        return complain_of_library(result);
    uint64_t bytes_before = report.bytes_before;
    message("%s: compacting needs up to %s of free space%s", options->index,
            size_text(report.room_needed).text,
            options->layout ? ", and converting room for one more copy of the tree" : "");
    int status = options->layout ? convert(options, file) : 0;
    if (status)
        return status;
    result = artfile_compact(file, 0, &report);
    if (result)
        return complain_of_library(result);
    message("%s: compacted from %s to %s in %.2f s", options->index, size_text(bytes_before).text,
            size_text(report.bytes_after).text, progress_seconds());
    if (report.pinned_bytes)
        message("%s: readers' snapshots still hold %s; compact again once they have moved on",
                options->index, size_text(report.pinned_bytes).text);
    return 0;
}

int compact_index(const settings *options)
{
    artfile *file;
    int result = artfile_open(options->index, ARTFILE_WRITE | ARTFILE_VERIFY, &file);
    if (result)
        return complain_of_library(result);
    artfile_set_write_memory(file, smaller(options->bulk_memory, 256 * MIB));
    int status = compact_file(options, file);
    artfile_close(file);
    return status;
}
