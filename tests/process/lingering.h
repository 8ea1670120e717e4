/* Makes a handle linger, and lets a test take the timer's place, so that nothing depends on time.
 */
#ifndef TESTS_PROCESS_LINGERING_H
#define TESTS_PROCESS_LINGERING_H

#include "ledger.h"

/* One short transaction. Gives the number of the commit that it saw. */
uint64_t read_briefly(artfile *file);

/* Reads until the handle lingers, and gives what the last read did. */
uint64_t make_busy(artfile *file);

/* The same, but the timer then stands still until thaw_timer. Meanwhile the process must not fork,
 * nor close a handle that has lingered. */
uint64_t make_busy_and_freeze_timer(artfile *file);
void thaw_timer(void);

/* Gives whether the handle still lingers. */
bool tick_by_hand(artfile *file);

/* With the timer frozen: commits until the reader has a lease of full length, and gives its start.
 */
uint64_t take_lease(artfile *reader, artfile *author);

bool is_asleep(pid_t process);
size_t thread_count(void);
bool other_threads_are_asleep(void);

/* Polls for up to a minute. */
#define EVENTUALLY(condition)                                                                      \
    for (int polls = 0; !(condition); usleep(1000))                                                \
    check_that(++polls < 60000, #condition, __FILE__, __LINE__)

#endif
