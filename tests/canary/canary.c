/* Every assertion here holds, so only a sanitizer can fail these tests. */
#include <criterion/criterion.h>
#include <limits.h>
#include <stdlib.h>

/* Several blocks, since a stale copy of a pointer on the stack may hide the last. */
Test(canary, leak)
{
    for (int i = 0; i < 8; i++) {
        void *volatile block = malloc(64);
        cr_assert_not_null(block);
    }
}

Test(canary, overflow)
{
    volatile int largest = INT_MAX;
    volatile int sum = largest + 1;
    cr_assert_neq(sum, 0);
}
