/* Linked with the library into the module that library.py loads. */
#include "base/hooks.h"
#include "artfile.h"

ARTFILE_API void golden_set_hooks(unsigned segment_shift, uint64_t count_bits);

void golden_set_hooks(unsigned segment_shift, uint64_t count_bits)
{
    hooks.segment_shift = segment_shift;
    hooks.count_bits = count_bits;
}
