/* A program's callbacks may run on the library's threads, so those need a generous stack. */
#include <pthread.h>

#include "base/parallel.h"
#include "support.h"

static void measure_stack(void *sizes, size_t worker)
{
    pthread_attr_t attributes;
    expect(pthread_getattr_np(pthread_self(), &attributes) == 0);
    expect(pthread_attr_getstacksize(&attributes, (size_t *)sizes + worker) == 0);
    pthread_attr_destroy(&attributes);
}

Test(stack, is_large_where_the_default_is_small)
{
    pthread_attr_t as_in_musl;
    expect(pthread_attr_init(&as_in_musl) == 0);
    expect(pthread_attr_setstacksize(&as_in_musl, 128 * KB) == 0);
    expect(pthread_setattr_default_np(&as_in_musl) == 0);
    pthread_attr_destroy(&as_in_musl);
    size_t sizes[3];
    parallel_run(COUNT_OF(sizes), measure_stack, sizes);
    for (size_t worker = 1; worker < COUNT_OF(sizes); worker++)
        expect_between(sizes[worker], 2 * MB, SIZE_MAX);
}
