/* How the tools see a tree's entries. */
#ifndef CLI_SCHEMA_H
#define CLI_SCHEMA_H

#include <artfile.h>

/* The schema of a tree that stores none: `key,value`, both escaped. Gives the library's result. */
int schema_make_plain(artfile_schema **schema);

#endif
