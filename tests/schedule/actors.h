/* Threads that use one index in every way at once, each checking what it sees against history.h. */
#ifndef TESTS_SCHEDULE_ACTORS_H
#define TESTS_SCHEDULE_ACTORS_H

/* Each is the first thread of a run, which starts the others and checks the file that they leave.
 */
void act_through_separate_handles(void);
void act_through_one_handle(void);
void act_through_two_shared_handles(void);

/* Mostly writers on one handle, so that they share syncs, and sometimes one with its own. */
void act_in_groups(void);

/* Readers that do nothing but read the slots just as one writer changes them. */
void act_while_slots_are_written(void);

/* Short transactions on shared handles that linger, until the handles are closed under them. */
void act_on_busy_handles(void);

/* Readers that open a tag, beside writers that move and remove it. */
void act_on_tags(void);

#endif
