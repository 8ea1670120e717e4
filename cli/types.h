/* Families of field types. */
#ifndef CLI_TYPES_H
#define CLI_TYPES_H

#include <artfile.h>
#include <stdbool.h>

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

#endif
