/* Typed keys and rows. Include artfile.h, which includes this. */
#ifndef ARTFILE_SCHEMA_H
#define ARTFILE_SCHEMA_H
#endif
