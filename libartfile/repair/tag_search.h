/* Finding a tag in what is left of a catalog. */
#ifndef ARTFILE_REPAIR_TAG_SEARCH_H
#define ARTFILE_REPAIR_TAG_SEARCH_H

#include "repair/recover_tree.h"

/* Makes a tagged commit the source's commit. */
int salvage_source_go_to_tag(salvage_source *from, const char *name);

#endif
