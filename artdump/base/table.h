/* A tree seen as a table: its columns in the order of the input, and one entry split into cells. */
#ifndef ARTDUMP_TABLE_H
#define ARTDUMP_TABLE_H

#include "cli/key_range.h"
#include "cli/types.h"

typedef struct {
    const artfile_field *field; /* the one shown, where several came from one input column */
    const artfile_cell *cell;
    size_t repeat; /* 0 if no other column has its name, else its number among those, from 1 */
} table_column;

/* For a column that the schema does not have, or has under another name. */
typedef struct {
    artfile_field field;
    char name[48];
} made_field;

typedef struct {
    const char *path;
    const char *name;   /* "" for the default tree */
    artfile_tree *tree; /* NULL if the entries come from elsewhere */
    bool non_unique;
    bool sorted_values;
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
    made_field *made_fields;
} tree_table;

/* These return an exit code. Close the table whatever the result. */
int table_open(artfile_txn *txn, const char *path, const char *name, tree_table *table);
/* For entries without a tree. Takes over the schema, which may be NULL. */
int table_open_schema(const char *path, const char *name, artfile_schema *schema,
                      tree_table *table);
void table_close(tree_table *table);

/* Puts a text column before the others, once. The caller sets its cell for each entry. Columns that
 * have its name, which is short, get "_2", "_3" and so on. Returns an exit code. */
int table_lead_with(tree_table *table, const char *name, const artfile_cell *cell);

const artfile_field *table_field(const tree_table *table, size_t index);

/* Whether a part of the key is a string whose bytes, unchanged, end the key. */
bool table_part_is_verbatim(const tree_table *table, size_t part);

/* Sets every column's cell. They last as long as the key and the value. */
int table_split(tree_table *table, artfile_bytes key, artfile_bytes value);

bool table_has_name(const tree_table *table, artfile_bytes name);

#endif
