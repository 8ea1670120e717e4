#include "cli/convert/zone.h"

#include "cli/scan.h"

const char *zone_find(artfile_bytes name, const time_zone **zone)
{
    *zone = NULL;
    return same_bytes(name, text_of("UTC")) ? NULL : "is not known to this build";
}
