#ifndef TESTS_SCHEMA_RELEASED_H
#define TESTS_SCHEMA_RELEASED_H

#include <artfile.h>

/* Removes the record of which ICU made the keys, as 0.1.0 writes a schema. */
int forget_maker(artfile_tree *tree);

#endif
