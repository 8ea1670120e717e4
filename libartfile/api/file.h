/* Opening a handle, for the calls that make an index of their own. */
#ifndef ARTFILE_API_FILE_H
#define ARTFILE_API_FILE_H

#include "txn/txn.h"

int open_handle(const file_request *request, artfile **opened);

#endif
