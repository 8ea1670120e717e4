#include "specimen.h"

#include <fcntl.h>
#include <unistd.h>

#include "tree/walk.h"
#include "txn/txn.h"

const char *const tree_names[TREES] = {"", "repeats"};

typedef struct {
    specimen *into;
    const view *bytes;
    int tree;
    uint64_t rank;
} lister;

static void add_node(lister *self, node_role role, const edge *from, uint64_t size)
{
    specimen *into = self->into;
    into->nodes = realloc(into->nodes, (into->node_count + 1) * sizeof *into->nodes);
    expect(into->nodes);
    into->nodes[into->node_count++] =
        (known_node){.role = role,
                     .tree = self->tree,
                     .offset = role == VALUE ? from->ref : ref_offset(from->ref),
                     .size = size,
                     .reference = from->ref,
                     .rank = self->rank,
                     .count = from->count};
}

static int list_router(void *context, const trail *at)
{
    const frame *last = &at->frames[at->depth - 1];
    add_node(context, ROUTER, &last->from, last->node.size);
    return 0;
}

static int list_leaf(void *context, const trail *at)
{
    lister *self = context;
    leaf opened;
    expect_ok(leaf_open(self->bytes, &at->end, &opened));
    add_node(self, LEAF, &at->end, ref_size(at->end.ref));
    for (size_t i = 0; i < opened.count; i++, self->rank++) {
        entry item = leaf_entry(&opened, i);
        if (item.is_large)
            add_node(self, VALUE, &(edge){.ref = load64(item.value + LARGE_OFFSET), .count = 1},
                     load32(item.value + LARGE_SIZE));
    }
    return 0;
}

static void list_nodes(specimen *self, artfile_txn *txn)
{
    static const visitor visit = {NULL, list_router, list_leaf};
    lister outside = {self, &txn->bytes, -1, 0};
    expect_ok(tree_walk(&txn->bytes, &txn->catalog, &visit, &outside));
    for (int i = 0; i < TREES; i++) {
        artfile_tree *tree;
        lister inside = {self, &txn->bytes, i, 0};
        if (artfile_tree_open(txn, tree_names[i], 0, &tree) == 0)
            expect_ok(tree_walk(&txn->bytes, &tree->record.top.root, &visit, &inside));
    }
    segment_table table = {.shift = txn->file->segment_shift};
    expect_ok(table_load(&table, &txn->bytes, &txn->snapshot->commit));
    for (size_t level = table_height(&table); level-- > 0;)
        for (size_t i = 0; i < table_page_count(&table, level); i++)
            add_node(&outside, PAGE, &(edge){.ref = table.pages[level][i].ref},
                     table_page_size(level));
    table_free(&table);
}

specimen adopt_specimen(model default_rows, model named_rows)
{
    specimen self = {.rows = {default_rows, named_rows}, .file = read_image(INDEX)};
    artfile *file = open_index(INDEX, 0);
    artfile_txn *txn = begin(file, 0);
    list_nodes(&self, txn);
    artfile_abort(txn);
    artfile_close(file);
    return self;
}

static void delete_row(artfile_tree *tree, model *rows, size_t index)
{
    artfile_bytes key = rows->rows[index].key;
    void *copy = memcpy(allocate(key.size + 1), key.data, key.size);
    delete_both(tree, rows, (artfile_bytes){copy, key.size});
    free(copy);
}

/* New keys, new values for old keys, single deletes, and now and then a run of whole leaves. */
static void change(artfile_tree *tree, model *rows, shape form, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (rows->count > 0 && one_in(3)) {
            delete_row(tree, rows, random_below(rows->count));
        } else if (rows->count > 0 && one_in(2)) {
            model one = {0};
            model_append(&one, rows->rows[random_below(rows->count)].key, random_value(form));
            put_both(tree, rows, one.rows[0].key, one.rows[0].value);
            model_clear(&one);
        } else {
            artfile_bytes key = random_key(form);
            put_both(tree, rows, key, random_value(form));
        }
    }
    size_t first = random_below(rows->count + 1);
    for (size_t left = one_in(3) ? rows->count / 8 : 0; left > 0 && first < rows->count; left--)
        delete_row(tree, rows, first);
}

specimen grow_specimen(shape form, size_t size, size_t commits)
{
    model rows[TREES] = {{0}, {.non_unique = true}};
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    for (size_t commit = 0; commit < commits; commit++) {
        artfile_set_write_memory(file, one_in(2) ? 8 * KB : 0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        for (size_t i = 0; i < TREES; i++) {
            artfile_tree *tree =
                open_tree(txn, tree_names[i], ARTFILE_CREATE | (i ? ARTFILE_NON_UNIQUE : 0));
            size_t share = i ? size / 4 : size;
            if (commit == 0) {
                model list = random_list(form, share);
                artfile_bulk_options options = {.size = sizeof options,
                                                .duplicates = ARTFILE_DUPLICATES_LAST};
                expect_ok(load(tree, &list, &options));
                model_merge(&rows[i], &list, ARTFILE_DUPLICATES_LAST);
                model_clear(&list);
            } else {
                change(tree, &rows[i], form, 1 + random_below(share / 10 + 1));
            }
        }
        expect_ok(artfile_commit(txn));
    }
    artfile_close(file);
    return adopt_specimen(rows[0], rows[1]);
}

specimen load_specimen(model rows)
{
    artfile *file = create_index(0);
    commit_load(file, &rows);
    artfile_close(file);
    return adopt_specimen(rows, (model){0});
}

void restore(const specimen *self)
{
    overwrite(0, self->file.bytes, self->file.size);
    expect(truncate(INDEX, (off_t)self->file.size) == 0);
}

void overwrite(uint64_t offset, const void *bytes, size_t size)
{
    void *zeros = bytes ? NULL : memset(allocate(size), 0, size);
    int descriptor = open(INDEX, O_WRONLY | O_CLOEXEC);
    expect(pwrite(descriptor, bytes ? bytes : zeros, size, (off_t)offset) == (ssize_t)size);
    close(descriptor);
    free(zeros);
}

void free_specimen(specimen *self)
{
    for (size_t i = 0; i < TREES; i++)
        model_clear(&self->rows[i]);
    free(self->file.bytes);
    free(self->nodes);
}
