/* Each contestant keeps its files in a folder of its own, which has no folders in it. */
#ifndef EVERYDAY_FOLDER_H
#define EVERYDAY_FOLDER_H

#include <stdbool.h>

/* Removes what an earlier run left there. */
void folder_make(const char *folder);
void folder_remove(const char *folder);
void folder_sync(const char *folder);
double folder_disk_use(const char *folder);

/* False if the files stay in the page cache, as on a file system in memory. */
bool folder_uncache(const char *folder);

/* How a file was written decides the size of its cached pages, and so the cost of TLB misses and
 * of small writes. This gives every file the smallest. */
void folder_recache(const char *folder);

#endif
