/* Which blocks only tags have kept. A write to one shows that a removed tag's space is reused. */
#include "trial_state.h"

static int mark_node(void *is_tagged, const artfile_node *node)
{
    trial.only_tagged[node->offset / BLOCK_BYTES] = is_tagged != NULL;
    return ARTFILE_WALK_ON;
}

static void mark_trees(artfile_txn *snapshot, bool is_tagged)
{
    artfile_tree *tree;
    for (size_t number = 0; number < TREES; number++)
        if (artfile_tree_open(snapshot, tree_names[number], 0, &tree) == 0)
            artfile_walk_range(tree, NULL, NULL, mark_node, is_tagged ? tree : NULL);
    artfile_abort(snapshot);
}

void survey_tagged_space(void)
{
    artfile *file;
    artfile_txn *snapshot;
    if (artfile_open(trial.path, 0, &file) != 0)
        return;
    for (size_t tag = 0; tag < TAGS; tag++)
        if (artfile_begin_at(file, tag_names[tag], &snapshot) == 0)
            mark_trees(snapshot, true);
    if (artfile_begin(file, 0, &snapshot) == 0)
        mark_trees(snapshot, false);
    artfile_close(file);
}

bool takes_tagged_space(const operation *next)
{
    bool takes = false;
    for (size_t block = (next->offset + BLOCK_BYTES - 1) / BLOCK_BYTES;
         block < (next->offset + next->size) / BLOCK_BYTES; block++) {
        takes |= trial.only_tagged[block];
        trial.only_tagged[block] = false;
    }
    return takes;
}
