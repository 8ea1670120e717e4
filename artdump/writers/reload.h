/* The artload options that read a tree's plain dump back to the same entries. */
#ifndef ARTDUMP_RELOAD_H
#define ARTDUMP_RELOAD_H

#include "base/output.h"
#include "base/table.h"

/* As words for a shell, or as the members of a JSON array. */
void reload_write_options(const tree_table *table, bool json, output *out);

/* A field's type as artload spells it, such as "u32:desc". */
typedef struct {
    char text[192];
} type_spelling;

type_spelling spell_type(const artfile_field *field);

#endif
