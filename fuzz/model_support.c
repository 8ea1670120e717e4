/* The tests' support code, without Criterion's runner behind it. */
#include <criterion/criterion.h>

#undef cr_assert_fail
#define cr_assert_fail(...) fprintf(stderr, __VA_ARGS__)

#include "support.c"

void restart_random_numbers(void);

void restart_random_numbers(void)
{
    random_state = 0;
}
