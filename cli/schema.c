#include "cli/schema.h"

int schema_make_plain(artfile_schema **schema)
{
    artfile_field key = {.size = sizeof key, .name = {"key", 3}, .type = ARTFILE_TYPE_ESCAPED};
    artfile_field value = key;
    value.name = (artfile_bytes){"value", 5};
    int result = artfile_schema_create(0, schema);
    if (result == 0)
        result = artfile_schema_add(*schema, ARTFILE_IN_KEY, &key);
    return result == 0 ? artfile_schema_add(*schema, ARTFILE_IN_ROW, &value) : result;
}
