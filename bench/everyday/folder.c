#include "folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench/support.h"

enum { READ_AHEAD = 128 << 10, ATTEMPTS = 5 };

/* Adds up what `visit` gives for each file. */
static double visit_files(const char *folder, double (*visit)(const char *path))
{
    DIR *listing = opendir(folder);
    if (!listing)
        die("%s: %s", folder, strerror(errno));
    double sum = 0;
    for (struct dirent *item; (item = readdir(listing));) {
        char *path = format_text("%s/%s", folder, item->d_name);
        if (item->d_name[0] != '.')
            sum += visit(path);
        free(path);
    }
    closedir(listing);
    return sum;
}

static double remove_file(const char *path)
{
    return unlink(path);
}

void folder_remove(const char *folder)
{
    if (access(folder, F_OK) != 0)
        return;
    visit_files(folder, remove_file);
    if (rmdir(folder) != 0)
        die("cannot remove %s: %s", folder, strerror(errno));
    settle_disk();
}

void folder_make(const char *folder)
{
    folder_remove(folder);
    if (mkdir(folder, 0755) != 0)
        die("cannot make %s: %s", folder, strerror(errno));
}

static double sync_file(const char *path)
{
    file_sync(path);
    return 0;
}

void folder_sync(const char *folder)
{
    visit_files(folder, sync_file);
}

/* RocksDB reserves blocks past the end of its log, which hold nothing. */
static double used_by_file(const char *path)
{
    return fmin(file_disk_use(path), file_length(path));
}

double folder_disk_use(const char *folder)
{
    return visit_files(folder, used_by_file);
}

/* Gives the share that stays. */
static double uncache_file(const char *path)
{
    file_uncache(path);
    return file_length(path) > 0 ? file_cached_share(path) : 0;
}

/* Pages that are still being read ahead stay, so this may take more than one attempt. */
bool folder_uncache(const char *folder)
{
    for (size_t attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (visit_files(folder, uncache_file) == 0)
            return true;
        usleep(1000U << attempt);
    }
    return false;
}

/* Read-ahead on request takes single pages. Holes are skipped: MDB_WRITEMAP leaves a vast one. */
static double recache_file(const char *path)
{
    file_uncache(path);
    int descriptor = file_open(path, O_RDONLY);
    for (off_t at = 0; (at = lseek(descriptor, at, SEEK_DATA)) >= 0; at += READ_AHEAD)
        (void)posix_fadvise(descriptor, at, READ_AHEAD, POSIX_FADV_WILLNEED);
    close(descriptor);
    return 0;
}

void folder_recache(const char *folder)
{
    visit_files(folder, recache_file);
}
