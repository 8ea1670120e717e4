/* glibc's TEMP_FAILURE_RETRY, for the C libraries that lack it. */
#ifndef ARTFILE_BASE_RETRY_H
#define ARTFILE_BASE_RETRY_H

#include <errno.h>
#include <unistd.h>

#ifndef TEMP_FAILURE_RETRY
#define TEMP_FAILURE_RETRY(call)                                                                   \
    __extension__({                                                                                \
        long retry_result;                                                                         \
        do {                                                                                       \
            retry_result = (long)(call);                                                           \
        } while (retry_result == -1 && errno == EINTR);                                            \
        retry_result;                                                                              \
    })
#endif

#endif
