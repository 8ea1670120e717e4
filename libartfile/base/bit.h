/* A key as a string of bits, for HOT routers. Each byte gives nine: whether the key has it at all,
 * then its own from the top. So "a" and "a\0" differ, and the order of keys is that of their bits.
 */
#ifndef ARTFILE_BASE_BIT_H
#define ARTFILE_BASE_BIT_H

#include "base/bytes.h"
#include "format/format.h"

/* The byte's position times 16, plus 0 to 8. */
typedef uint32_t bit_position;

ALWAYS_INLINE bit_position first_bit_of(size_t position)
{
    return (bit_position)position << BIT_POSITION_SHIFT;
}

ALWAYS_INLINE size_t byte_of_bit(bit_position bit)
{
    return bit >> BIT_POSITION_SHIFT;
}

ALWAYS_INLINE unsigned bit_within_byte(bit_position bit)
{
    return bit & ((1u << BIT_POSITION_SHIFT) - 1);
}

ALWAYS_INLINE unsigned nine_bits_of(unsigned symbol)
{
    return symbol == END_SYMBOL ? 0 : 0xFF + symbol;
}

ALWAYS_INLINE bool key_bit(artfile_bytes key, bit_position bit)
{
    return (nine_bits_of(key_symbol(key, byte_of_bit(bit))) << bit_within_byte(bit)) & 0x100;
}

/* Where two symbols at one position part. Equal ones give a position past all nine bits. */
ALWAYS_INLINE bit_position symbols_parting(size_t position, unsigned a, unsigned b)
{
    unsigned difference = (nine_bits_of(a) ^ nine_bits_of(b)) << 23 | 1u << 22;
    return first_bit_of(position) + (unsigned)__builtin_clz(difference);
}

ALWAYS_INLINE bit_position key_parting(artfile_bytes a, artfile_bytes b)
{
    size_t position = key_shared_size(a, b);
    return symbols_parting(position, key_symbol(a, position), key_symbol(b, position));
}

/* A parting as a layout sees it: ART tells only bytes apart. */
ALWAYS_INLINE bit_position parting_for(bool is_hot, bit_position bit)
{
    return is_hot ? bit : bit - bit_within_byte(bit);
}

#endif
