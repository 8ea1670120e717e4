/* Exit codes, and messages on standard error: "TOOL: text", each on one line. */
#ifndef CLI_MESSAGE_H
#define CLI_MESSAGE_H

#include <stdarg.h>

enum {
    EXIT_OK = 0,
    EXIT_NOT_FOUND = 1,
    EXIT_USAGE = 2,   /* wrong usage or bad input */
    EXIT_DAMAGED = 3, /* damaged, not an index, or too new */
    EXIT_IO = 4,
};

/* Call first, with a name that lasts. Also occupies any standard stream that is closed: otherwise
 * the next file opened would take its number, and messages could be written into an index. */
void message_set_tool(const char *name);
const char *message_tool(void);

/* Control characters and bytes that are not UTF-8 are escaped, wherever in the line they come
 * from. The line goes out in one write, so threads may call these. */
__attribute__((format(printf, 1, 2))) void message(const char *format, ...);
__attribute__((format(printf, 1, 0))) void message_list(const char *format, va_list arguments);

/* For `return complain(EXIT_USAGE, ...)`. A macro, so that the analyser sees the result. */
#define complain(status, ...) (message(__VA_ARGS__), (status))

/* The exit code for the result that the library just gave this thread. */
int exit_code_of_result(int result);

/* Prints the library's last error on this thread, and returns the exit code for `result`. */
int complain_of_library(int result);

/* Says what to do next, if complain_of_library has told of damage. */
void advise_on_damage(void);

/* Prints "PATH: cannot ACTION: reason", and returns the exit code. */
int complain_of_system(int system_errno, const char *path, const char *action);

#endif
