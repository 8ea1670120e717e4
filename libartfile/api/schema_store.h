/* A tree's schema as opaque bytes in the catalog. What they mean is the business of schema/. */
#ifndef ARTFILE_API_SCHEMA_STORE_H
#define ARTFILE_API_SCHEMA_STORE_H

#include "artfile.h"

/* Verified bytes, valid as long as a value is. ARTFILE_NOT_FOUND if the tree has no schema. */
int schema_store_get(artfile_tree *tree, artfile_bytes *bytes);

/* Empty bytes remove the schema. */
int schema_store_set(artfile_tree *tree, artfile_bytes bytes);

/* The path of the tree's file, for messages. */
const char *schema_store_path(const artfile_tree *tree);

#endif
