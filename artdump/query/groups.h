/* --groups: one level of a hierarchy, with the number of rows under each name. */
#ifndef ARTDUMP_GROUPS_H
#define ARTDUMP_GROUPS_H

#include "query/selection.h"

/* Returns an exit code. */
int groups_write(selection *chosen);

#endif
