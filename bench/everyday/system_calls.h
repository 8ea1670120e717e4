/* The time that artfile spends in the system calls of its writes. No change to its own code can
 * make the same writes faster than that. */
#ifndef EVERYDAY_SYSTEM_CALLS_H
#define EVERYDAY_SYSTEM_CALLS_H

/* Both are about the calling thread. The second gives the seconds since the first. */
void system_calls_start(void);
double system_calls_stop(void);

#endif
