/* The detail of this thread's last error. Each setter returns its code, for `return fail(...)`. */
#ifndef ARTFILE_BASE_ERROR_H
#define ARTFILE_BASE_ERROR_H

#include "artfile.h"

enum { ERROR_TEXT_SIZE = 768 };

/* An error in transit: to another thread, or to a later call on a failed transaction. */
typedef struct {
    int code;
    int system_errno;
    char text[ERROR_TEXT_SIZE];
} error_record;

__attribute__((cold, format(printf, 2, 3))) void error_set(int system_errno, const char *format,
                                                           ...);

/* A macro, so that the compiler and the analyser see which code comes back. */
#define fail(code, ...) (error_set(0, __VA_ARGS__), (code))

static inline int fail_no_memory(void)
{
    return fail(ARTFILE_NO_MEMORY, "out of memory");
}

int error_code_of_errno(int system_errno);

/* Reads "PATH: cannot ACTION: No such file or directory". */
static inline int fail_system(int system_errno, const char *path, const char *action)
{
    error_set(system_errno, "%s: cannot %s", path, action);
    int code = error_code_of_errno(system_errno);
    return code < 0 ? code : ARTFILE_IO;
}

void error_save(error_record *record, int code);
void error_load(const error_record *record);

/* For a record that holds an error. */
static inline int error_restore(const error_record *record)
{
    error_load(record);
    return record->code < 0 ? record->code : ARTFILE_IO;
}

/* Returns from the caller unless `call` gives 0. Only where there is nothing to clean up. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        int try_result = (call);                                                                   \
        if (try_result != 0)                                                                       \
            return try_result;                                                                     \
    } while (0)

#endif
