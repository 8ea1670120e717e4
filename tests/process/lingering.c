#include "lingering.h"

#include <dirent.h>

#include "txn/pins.h"
#include "txn/timer.h"

uint64_t read_briefly(artfile *file)
{
    artfile_txn *txn = begin(file, 0);
    uint64_t number = artfile_txn_number(txn);
    artfile_abort(txn);
    return number;
}

bool lingers(artfile *file)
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

size_t thread_count(void)
{
    DIR *tasks = opendir("/proc/self/task");
    MUST(tasks);
    size_t count = 0;
    for (const struct dirent *each; (each = readdir(tasks));)
        count += each->d_name[0] != '.';
    closedir(tasks);
    return count;
}
