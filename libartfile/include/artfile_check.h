/* Finding damage. artfile.h includes this. */
#ifndef ARTFILE_CHECK_H
#define ARTFILE_CHECK_H

#include "artfile.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Verifies everything that a snapshot can reach: checksums, key order, routing, counts and the
 * record of free space. Stops at the first fault, with ARTFILE_DAMAGED. */
ARTFILE_API int artfile_check(artfile_txn *txn);

#ifdef __cplusplus
}
#endif

#endif
