/* The part of Criterion's interface that the library's tests use. Debian has no Criterion for
 * musl, and it starts each test by executing its own program again, which fails under qemu-user.
 * runner.c only forks. */
#ifndef TESTS_CROSS_CRITERION_H
#define TESTS_CROSS_CRITERION_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* A suite has no name and no body. */
typedef struct runner_entry {
    const char *suite, *name;
    void (*body)(void), (*init)(void), (*fini)(void);
    double timeout; /* ignored: meson has its own */
    struct runner_entry *next;
} runner_entry;

void runner_add(runner_entry *entry);
_Noreturn void runner_skip(void);

/* `format` starts with a space, since a message may be left out. */
__attribute__((format(printf, 4, 5))) _Noreturn void
runner_fail(const char *file, int line, const char *condition, const char *format, ...);

#define RUNNER_ADD(id, ...)                                                                        \
    __attribute__((constructor)) static void add_##id(void)                                        \
    {                                                                                              \
        static runner_entry entry = {__VA_ARGS__};                                                 \
        runner_add(&entry);                                                                        \
    }

#define TestSuite(group, ...)                                                                      \
    RUNNER_ADD(group, .suite = #group, __VA_ARGS__) struct takes_the_semicolon
#define Test(group, test, ...)                                                                     \
    static void group##_##test##_body(void);                                                       \
    RUNNER_ADD(group##_##test, .suite = #group, .name = #test, .body = group##_##test##_body,      \
               __VA_ARGS__)                                                                        \
    static void group##_##test##_body(void)

#define cr_assert(condition, ...)                                                                  \
    ((condition) ? (void)0 : runner_fail(__FILE__, __LINE__, #condition, " " __VA_ARGS__))
#define cr_assert_fail(...) runner_fail(__FILE__, __LINE__, "failed", " " __VA_ARGS__)
#define cr_assert_not(condition, ...) cr_assert(!(condition), __VA_ARGS__)
#define cr_assert_null(pointer, ...) cr_assert((pointer) == NULL, __VA_ARGS__)
#define cr_assert_not_null(pointer, ...) cr_assert((pointer) != NULL, __VA_ARGS__)
#define cr_assert_eq(left, right, ...) cr_assert((left) == (right), __VA_ARGS__)
#define cr_assert_neq(left, right, ...) cr_assert((left) != (right), __VA_ARGS__)
#define cr_assert_lt(left, right, ...) cr_assert((left) < (right), __VA_ARGS__)
#define cr_assert_leq(left, right, ...) cr_assert((left) <= (right), __VA_ARGS__)
#define cr_assert_gt(left, right, ...) cr_assert((left) > (right), __VA_ARGS__)
#define cr_assert_geq(left, right, ...) cr_assert((left) >= (right), __VA_ARGS__)
#define cr_assert_str_eq(left, right, ...) cr_assert(strcmp(left, right) == 0, __VA_ARGS__)
#define cr_expect cr_assert
#define cr_expect_eq cr_assert_eq
#define cr_expect_str_eq cr_assert_str_eq
#define cr_skip_test(...) runner_skip()

#endif
