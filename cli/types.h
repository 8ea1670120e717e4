/* Families of field types. */
#ifndef CLI_TYPES_H
#define CLI_TYPES_H

#include <artfile.h>
#include <stdbool.h>

/* Text, bytes and escaped: the types that have an empty value. */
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

static inline bool type_is_calendar(unsigned type)
{
    return type == ARTFILE_TYPE_DATE || type == ARTFILE_TYPE_TIMESTAMP;
}

#endif
