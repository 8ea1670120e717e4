#include "api/repack.h"

#include "api/schema_store.h"
#include "bulk/choose_layout.h"
#include "bulk/loader.h"
#include "tree/verify.h"

static int ignore_range(void *context, uint64_t offset, uint64_t size, bool is_value)
{
    (void)context, (void)offset, (void)size, (void)is_value;
    return 0;
}

static int add_stored(void *loader, artfile_bytes key, artfile_bytes value)
{
    return loader_add_stored(loader, key, value);
}

static int add_stored_pair(void *loader, artfile_bytes pair, artfile_bytes value)
{
    return loader_add_stored(loader, pair, (artfile_bytes){value.data, 0});
}

/* Sets the target's entries aside, and gives it the source's. They are read by the checker, so no
 * damage is carried over. The source's layout is the one wanted, whatever its routers are. */
static int refill(artfile_tree *target, const view *bytes, const tree_record *source)
{
    artfile_bulk_options options = {.size = sizeof options, .flags = ARTFILE_BULK_SORTED};
    artfile_bulk *loader;
    uint32_t id = target->record.id;
    tree_touch(target);
    target->record = *source;
    target->record.id = id;
    target->record.top.root = (edge){0};
    TRY(artfile_bulk_begin(target, &options, &loader));
    loader->chooses_layout = false;
    tree_observer reader = {NULL, ignore_range,
                            source->top.has_pairs ? add_stored_pair : add_stored, loader, NULL};
    int result = tree_verify_top(bytes, &source->top, source->id, &reader);
    if (result) {
        target->txn->free_loader(loader);
        return result;
    }
    return artfile_bulk_finish(loader);
}

static int convert(artfile_tree *tree, unsigned flag)
{
    artfile_txn *txn = tree->txn;
    TRY(txn_spill(txn)); /* the checker reads stored nodes only */
    TRY(txn_check_readable(txn));
    tree_record old = tree->record;
    if (flag) {
        old.top.is_hot = flag == ARTFILE_LAYOUT_HOT;
        old.keeps_layout = flag != ARTFILE_LAYOUT_AUTO;
    }
    if (flag == ARTFILE_LAYOUT_AUTO)
        TRY(tree_suits_hot(&txn->bytes, &old.top.root, &old.top.is_hot));
    TRY(refill(tree, &txn->bytes, &old));
    return tree_release(&txn->writer->edit, &old.top.root);
}

int artfile_tree_repack(artfile_tree *tree, unsigned flags)
{
    TRY(tree_check_writable(tree));
    if ((flags & ~LAYOUT_FLAGS) || __builtin_popcount(flags) > 1)
        return fail(ARTFILE_INVALID, "artfile_tree_repack: unknown or clashing flags");
    return txn_spoil_on_error(tree->txn, convert(tree, flags));
}

static int repack_tree(artfile_tree *from, void *context)
{
    artfile_txn *source = from->txn;
    artfile_txn *target = context;
    artfile_tree *to;
    TRY(artfile_tree_open(target, from->name, ARTFILE_CREATE, &to));
    tree_record old = from->record;
    TRY(refill(to, &source->bytes, &old));
    if (source == target)
        TRY(tree_release(&target->writer->edit, &old.top.root));
    artfile_bytes schema;
    int result = schema_store_get(from, &schema);
    if (result == 0)
        return schema_store_set(to, schema);
    return result == ARTFILE_NOT_FOUND ? 0 : result;
}

static int each_tree(artfile_txn *txn, int (*visit)(artfile_tree *tree, void *context),
                     void *context)
{
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    for (;;) {
        artfile_tree *tree;
        TRY(artfile_tree_open(txn, name, 0, &tree));
        TRY(visit(tree, context));
        int result = artfile_tree_next_name(txn, name, name);
        if (result)
            return result == ARTFILE_NOT_FOUND ? 0 : result;
    }
}

static int measure_tree(artfile_tree *tree, void *sums)
{
    return packing_add_tree(sums, &tree->txn->bytes, &tree->record.top.root);
}

int repack_measure(artfile_txn *txn, packing *sums)
{
    *sums = (packing){0};
    return each_tree(txn, measure_tree, sums);
}

/* A file's segment size is fixed once others can open it, so a copy is the one chance to choose. */
static int fit_segments(artfile_txn *source, artfile_txn *target)
{
    packing sums;
    TRY(repack_measure(source, &sums));
    artfile *copy = target->file;
    copy->segment_shift = packing_best_shift(&sums, copy->segment_shift);
    return space_set_segment_size(&target->writer->edit.space, &target->bytes, copy->segment_shift);
}

int repack_trees(artfile_txn *source, artfile_txn *target)
{
    if (source != target)
        TRY(fit_segments(source, target));
    return each_tree(source, repack_tree, target);
}

int commit_or_abort(artfile_txn *txn, int result, bool thorough)
{
    if (result == 0)
        return txn_commit(txn, thorough);
    artfile_abort(txn);
    return result;
}
