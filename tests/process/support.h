/* Checks, child processes and scratch directories. Nothing here needs Criterion, so it also works
 * in a forked child and under ThreadSanitizer. */
#ifndef TESTS_PROCESS_SUPPORT_H
#define TESTS_PROCESS_SUPPORT_H

#include <stdbool.h>
#include <sys/types.h>

#include "artfile.h"

#define INDEX "index.art"

/* A failed check prints its place and aborts the process. */
#define MUST(condition) check_that((condition), #condition, __FILE__, __LINE__)
#define GIVES(expected, call) check_result((expected), (call), #call, __FILE__, __LINE__)
#define OK(call) GIVES(0, call)

void check_that(bool holds, const char *text, const char *file, int line);
void check_result(int expected, int result, const char *text, const char *file, int line);

/* These make a directory and go there. New indexes get the smallest segments, so that space is soon
 * reused. */
void enter_disk_directory(void);
void enter_memory_directory(void);
void leave_directory(void);

artfile *open_index(const char *path, unsigned flags);
artfile_txn *begin(artfile *file, unsigned flags);
artfile_tree *tree_named(artfile_txn *txn, const char *name, unsigned flags);
uint64_t file_length(const char *path);
uint64_t disk_use(const char *path);

/* As another process sees it. */
bool is_pinned(const char *path, uint64_t txn);

/* Adds `count` entries from `first` on, with values of `size` bytes. Gives the first error. */
int try_to_fill(artfile *file, const char *tree, uint64_t first, uint64_t count, size_t size);

/* A number as a key, big-endian. */
artfile_bytes number_key(uint64_t number, uint8_t room[8]);

/* ---- Processes ---- */

/* The exit status of a child that lacks a privilege. */
enum { NOT_PERMITTED = 77 };

/* One side of a parent and its child. */
typedef struct {
    pid_t process; /* the child's, or 0 in the child */
    int socket;
} peer;

/* Forks. The child dies with its parent, and must end with _exit. */
peer split(void);
void tell(peer other);
void hear(peer other);
void wait_for_ever(void);

/* Runs a function in a child, and gives what reap does. */
int run_in_child(void (*scenario)(void));

/* The child's exit status, or minus the signal that ended it. */
int reap(peer child);

bool is_running(peer child);

/* Fails if the child had ended by itself. */
void kill_child(peer child);

/* Zeroed memory that later children share. */
void *shared_memory(size_t size);

/* For a child: leaves the namespaces named by CLONE_* flags, or exits with NOT_PERMITTED. */
void leave_namespaces(int flags);

/* For a child: becomes the user and group NOBODY, or exits with NOT_PERMITTED. */
enum { NOBODY = 65534 };
void become_nobody(void);

/* Skips the test if the child lacked a privilege, and otherwise requires that it succeeded. */
#define EXPECT_IN_CHILD(scenario)                                                                  \
    do {                                                                                           \
        int child_status = run_in_child(scenario);                                                 \
        if (child_status == NOT_PERMITTED)                                                         \
            cr_skip_test("this needs a privilege");                                                \
        cr_assert_eq(child_status, 0, "the child gave %d", child_status);                          \
    } while (0)

#endif
