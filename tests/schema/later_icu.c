/* Linked into a program, this gives it the next ICU, which has moved the ampersand. */
#include "pretend.h"

__attribute__((constructor)) static void upgrade(void)
{
    pretend_icu((other_icu){.moved = '&', .later = {1, 0}});
}
