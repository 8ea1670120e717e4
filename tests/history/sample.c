#include "sample.h"

#include "api/schema_store.h"

typedef struct {
    const char *name;
    unsigned flags;
    artfile_bytes schema;
    const char *rows; /* "key=value ", where the value * is the long one */
} sample_tree;

/* Of a text key named k or key, with no row fields. */
#define SHORT_SCHEMA                                                                               \
    {                                                                                              \
        "\1\0\1\0\0\1\1k\0\0", 10                                                                  \
    }
#define LONG_SCHEMA                                                                                \
    {                                                                                              \
        "\1\0\1\0\0\1\3key\0\0", 12                                                                \
    }

enum { MOST_TREES = 8 };

static const sample_tree versions[][MOST_TREES] = {
    {
        {"", ARTFILE_UNIQUE, {"", 0}, "=empty apple=red fig=a-long-value plum=* quince= "},
        {"dropped", ARTFILE_NON_UNIQUE, SHORT_SCHEMA, "a= a= "},
        {"kind", ARTFILE_UNIQUE, {"", 0}, "a=2 b=1 "},
        {"layout", ARTFILE_UNIQUE | ARTFILE_LAYOUT_ART, SHORT_SCHEMA, "a= "},
        {"rows", ARTFILE_NON_UNIQUE, {"", 0}, "a=1 a=2 a=3 b=1 b=3 b=4 c=gone d=kept "},
        {"set", ARTFILE_SORTED_VALUES, {"", 0}, "a=1 a=3 b=2 "},
    },
    {
        {"", ARTFILE_UNIQUE, {"", 0}, "=empty apple=green apricot=* plum=purple quince= "},
        {"empty", ARTFILE_SORTED_VALUES | ARTFILE_LAYOUT_AUTO, SHORT_SCHEMA, ""},
        {"kind", ARTFILE_SORTED_VALUES, {"", 0}, "a=1 a=2 "},
        {"layout", ARTFILE_UNIQUE | ARTFILE_LAYOUT_HOT, LONG_SCHEMA, "a= "},
        {"rows", ARTFILE_NON_UNIQUE, {"", 0}, "a=1 a=3 a=0 b=1 b=2 b=3 b=4 d=kept e=new "},
        {"set", ARTFILE_SORTED_VALUES, {"", 0}, "a=1 a=2 c= "},
    },
};

static model rows_of(const sample_tree *tree, size_t long_size)
{
    model rows = {.non_unique = true};
    char *letters = allocate(long_size);
    for (size_t i = 0; i < long_size; i++)
        letters[i] = (char)('a' + i % 26);
    for (const char *at = tree->rows; *at; at = strchr(at, ' ') + 1) {
        const char *text = strchr(at, '=') + 1;
        artfile_bytes value = {text, strcspn(text, " ")};
        model_append(&rows, (artfile_bytes){at, strcspn(at, "=")},
                     *text == '*' ? (artfile_bytes){letters, long_size} : value);
    }
    free(letters);
    return rows;
}

void commit_sample(artfile *file, sample_version which, size_t long_size)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    do
        expect_ok(artfile_tree_drop(open_tree(txn, name, 0)));
    while (artfile_tree_next_name(txn, name, name) == 0);
    for (const sample_tree *wanted = versions[which]; wanted->name; wanted++) {
        artfile_tree *tree = open_tree(txn, wanted->name, ARTFILE_CREATE | wanted->flags);
        model rows = rows_of(wanted, long_size);
        for (size_t i = 0; i < rows.count; i++)
            expect_ok(artfile_put(tree, rows.rows[i].key, rows.rows[i].value, 0));
        expect_ok(schema_store_set(tree, wanted->schema));
        model_clear(&rows);
    }
    commit_and_check(file, txn);
}

void compare_sample(artfile_txn *txn, sample_version which, size_t long_size)
{
    const unsigned layouts = ARTFILE_LAYOUT_ART | ARTFILE_LAYOUT_HOT | ARTFILE_LAYOUT_AUTO;
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    for (const sample_tree *wanted = versions[which]; wanted->name; wanted++) {
        expect(strcmp(name, wanted->name) == 0);
        tree_model expected = {wanted->flags & ~layouts, 0, wanted->schema,
                               rows_of(wanted, long_size)};
        artfile_tree *tree = open_tree(txn, name, 0);
        compare_one_tree(tree, &expected);
        if (wanted->flags & layouts & ~ARTFILE_LAYOUT_AUTO)
            expect_equal(artfile_tree_layout(tree), wanted->flags & layouts);
        model_clear(&expected.rows);
        expect_result(artfile_tree_next_name(txn, name, name),
                      wanted[1].name ? ARTFILE_OK : ARTFILE_NOT_FOUND);
    }
}

image patch_of_sample(size_t long_size)
{
    artfile *file = create_index(0), *other = create_replica("second.art");
    commit_sample(file, FIRST_VERSION, long_size);
    commit_sample(other, SECOND_VERSION, long_size);
    artfile_txn *older = begin(file, 0), *newer = begin(other, 0);
    image patch = write_patch(older, newer);
    artfile_abort(older);
    artfile_abort(newer);
    artfile_close(file);
    artfile_close(other);
    return patch;
}
