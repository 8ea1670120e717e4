/* A tree seen as a table: its columns in the order of the input, and one entry split into cells. */
#ifndef ARTDUMP_TABLE_H
#define ARTDUMP_TABLE_H

#include <artfile.h>
#include <stdbool.h>

typedef struct {
    const artfile_field *field; /* the one shown, where several came from one input column */
    const artfile_cell *cell;
    size_t repeat; /* 0 if no other column has its name, else its place among those, from 1 */
} table_column;

typedef struct {
    const char *path;
    const char *name; /* "" for the default tree */
    artfile_tree *tree;
    artfile_schema *schema; /* the stored one, or `key,value`, both escaped */
    bool has_schema;
    size_t key_count;
    size_t field_count; /* the key's fields, then the row's */
    size_t column_count;
    table_column *columns;
    table_column **by_name; /* the same, sorted */
    size_t *column_of_field;
    artfile_cell *cells;
    void *scratch;
} tree_table;

/* These return an exit code. Close the table whatever the result. */
int table_open(artfile_txn *txn, const char *path, const char *name, tree_table *table);
void table_close(tree_table *table);

const artfile_field *table_field(const tree_table *table, size_t index);

/* Sets every column's cell. They last as long as the key and the value. */
int table_split(tree_table *table, artfile_bytes key, artfile_bytes value);

bool table_has_name(const tree_table *table, artfile_bytes name);

static inline bool type_is_string(unsigned type)
{
    return type == ARTFILE_TYPE_TEXT || type == ARTFILE_TYPE_BYTES || type == ARTFILE_TYPE_ESCAPED;
}

static inline bool type_is_float(unsigned type)
{
    return type == ARTFILE_TYPE_F32 || type == ARTFILE_TYPE_F64;
}

static inline bool type_is_number(unsigned type)
{
    return type >= ARTFILE_TYPE_U32 && type <= ARTFILE_TYPE_F64;
}

/* The order of keys. */
int compare_bytes(artfile_bytes a, artfile_bytes b);

#endif
