/* Filters on this thread's system calls, for a child. Each exits with NOT_PERMITTED if it cannot be
 * set. */
#ifndef TESTS_PROCESS_FILTERS_H
#define TESTS_PROCESS_FILTERS_H

/* Any but exit_group kills the process with SIGSYS. */
void forbid_system_calls(void);

void fail_system_call(unsigned number, unsigned error);

#endif
