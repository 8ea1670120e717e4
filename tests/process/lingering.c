#include "lingering.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

#include "txn/pins.h"
#include "txn/timer.h"

uint64_t read_briefly(artfile *file)
{
    artfile_txn *txn = begin(file, 0);
    uint64_t number = artfile_txn_number(txn);
    artfile_abort(txn);
    return number;
}

static bool lingers(artfile *file)
{
    file_lock(file);
    bool is_on = file->linger.is_on;
    file_unlock(file);
    return is_on;
}

uint64_t make_busy(artfile *file)
{
    for (int reads = 0; !lingers(file); reads++) {
        MUST(reads < 1000000);
        read_briefly(file);
    }
    return read_briefly(file);
}

uint64_t make_busy_and_freeze_timer(artfile *file)
{
    for (;; thaw_timer()) {
        make_busy(file);
        timer_lock();
        if (lingers(file))
            return read_briefly(file);
    }
}

void thaw_timer(void)
{
    timer_unlock();
}

bool tick_by_hand(artfile *file)
{
    file_lock(file);
    bool stays = linger_tick(file);
    file_unlock(file);
    return stays;
}

uint64_t take_lease(artfile *reader, artfile *author)
{
    ledger_commit(author, 2 * LONGEST_LEASE);
    read_briefly(reader);
    MUST(tick_by_hand(reader));
    ledger_commit(author, 1);
    return read_briefly(reader);
}

bool is_asleep(pid_t process)
{
    char path[64], state = 0;
    (void)snprintf(path, sizeof path, "/proc/%d/stat", process);
    FILE *status = fopen(path, "r");
    if (!status)
        return false;
    bool is_read = fscanf(status, "%*[^)]) %c", &state) == 1;
    (void)fclose(status);
    return is_read && state == 'S';
}

static size_t count_threads(bool only_asleep)
{
    DIR *tasks = opendir("/proc/self/task");
    MUST(tasks);
    size_t count = 0;
    for (const struct dirent *each; (each = readdir(tasks));) {
        pid_t thread = (pid_t)strtol(each->d_name, NULL, 10);
        count += thread > 0 && (!only_asleep || is_asleep(thread));
    }
    closedir(tasks);
    return count;
}

size_t thread_count(void)
{
    return count_threads(false);
}

bool other_threads_are_asleep(void)
{
    return count_threads(true) + 1 == thread_count();
}
