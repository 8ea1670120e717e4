/* Runs each test in a process of its own. Takes Criterion's `--filter PATTERN`. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "criterion/criterion.h"
#include "filter.h"

/* Not 0, so that a test which exits early does not pass. */
enum { PASSED = 76, SKIPPED = 77 };

static runner_entry *entries, **entries_end = &entries;
static void (*clean_up)(void);

void runner_add(runner_entry *entry)
{
    *entries_end = entry;
    entries_end = &entry->next;
}

static _Noreturn void finish(int status)
{
    void (*function)(void) = clean_up;
    clean_up = NULL;
    if (function)
        function();
    exit(status);
}

void runner_skip(void)
{
    finish(SKIPPED);
}

void runner_fail(const char *file, int line, const char *condition, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s:%d: %s:", file, line, condition);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    finish(EXIT_FAILURE);
}

static _Noreturn void run_here(const runner_entry *test)
{
    for (const runner_entry *suite = entries; suite; suite = suite->next) {
        if (suite->body || strcmp(suite->suite, test->suite) != 0)
            continue;
        if (suite->init)
            suite->init();
        clean_up = suite->fini;
    }
    if (test->init)
        test->init();
    test->body();
    if (test->fini)
        test->fini();
    finish(PASSED);
}

static int run(const runner_entry *test)
{
    pid_t child = fork();
    if (child == 0)
        run_here(test);
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child || !WIFEXITED(status))
        return EXIT_FAILURE;
    return WEXITSTATUS(status);
}

int main(int argc, char **argv)
{
    const char *filter = "*";
    for (int i = 1; i + 1 < argc; i++)
        if (strcmp(argv[i], "--filter") == 0)
            filter = argv[i + 1];

    int passed = 0, failed = 0;
    for (const runner_entry *test = entries; test; test = test->next) {
        if (!test->body)
            continue;
        char name[512];
        snprintf(name, sizeof name, "%s/%s", test->suite, test->name);
        if (!filter_matches(filter, name))
            continue;
        int status = run(test);
        if (status != PASSED)
            fprintf(stderr, "%s: %s\n", name, status == SKIPPED ? "skipped" : "FAILED");
        passed += status == PASSED;
        failed += status != PASSED && status != SKIPPED;
    }
    printf("Synthesis: Tested: %d | Passing: %d | Failing: %d\n", passed + failed, passed, failed);
    return failed > 0 || passed == 0;
}
