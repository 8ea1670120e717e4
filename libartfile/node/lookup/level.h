/*
 * What a SIMD level must supply.
 *
 * A level is one source file in levels/. It says which level it is by defining LOOKUP_LEVEL before
 * anything else, and includes search.h. It then defines every function that is declared here,
 * itself or by including one of the headers that levels share. It ends by giving LEVEL_FUNCTIONS a
 * name, which dispatch.c chooses by. levels/scalar.c is the plainest example.
 *
 * Bytes in the file may be read past a node's end, which the file's guard allows. The caller's key
 * has no guard, and must never be read past its end.
 */
#ifndef ARTFILE_NODE_LOOKUP_LEVEL_H
#define ARTFILE_NODE_LOOKUP_LEVEL_H

#include "base/reference.h"

#define LEVEL_SCALAR 1
#define LEVEL_NEON 2
#define LEVEL_SSE2 3
#define LEVEL_AVX2_WITHOUT_PEXT 4
#define LEVEL_AVX2 5
#define LEVEL_AVX512 6

/* SIMD_TARGET lets a function use the level's instructions, whatever the compiler's flags. */
#if !defined(LOOKUP_LEVEL)
#error "only a file in node/lookup/levels/ may include this"
#elif LOOKUP_LEVEL == LEVEL_AVX512
#define SIMD_TARGET                                                                                \
    __attribute__((target("avx512f,avx512bw,avx512vl,avx512dq,avx512vbmi,bmi,bmi2,lzcnt,popcnt")))
#define VECTOR_BYTES 64
#elif LOOKUP_LEVEL == LEVEL_AVX2 || LOOKUP_LEVEL == LEVEL_AVX2_WITHOUT_PEXT
#define SIMD_TARGET __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt")))
#else
#define SIMD_TARGET
#endif

/* Marks a function of the shared algorithm. */
#if defined(ARTFILE_SANITIZED) /* instrumenting every inlined copy takes minutes */
#define STEP static inline SIMD_TARGET
#else
#define STEP ALWAYS_INLINE SIMD_TARGET
#endif

/* ---- For ART routers ---- */

/* How many of up to 16 rising bounds are at most the byte. */
ALWAYS_INLINE SIMD_TARGET size_t simd_bounds_passed(const uint8_t *bounds, size_t count,
                                                    uint8_t byte);

/* ---- For HOT routers. Positions have 16 bits each. ---- */

/* The key's bytes at 8 positions. One past the key's end may read as anything. */
ALWAYS_INLINE SIMD_TARGET uint64_t simd_key_lanes(const uint8_t *key, size_t size,
                                                  const uint8_t *positions);

/* A bit for each of 32 positions that lies in a key of that size. */
ALWAYS_INLINE SIMD_TARGET uint32_t simd_lanes_present(const uint8_t *positions, size_t size);

/* `bits`, followed by those bits of the word that are under the mask. */
ALWAYS_INLINE SIMD_TARGET uint32_t simd_append_bits(uint32_t bits, uint64_t word, uint64_t mask);

/* The index of the last partial key that has no 1 outside `bits`. Each has `width` bytes. Whatever
 * the bytes are, the index is at most 63. */
ALWAYS_INLINE SIMD_TARGET size_t simd_last_within(const uint8_t *partial_keys, size_t width,
                                                  size_t count, uint32_t bits);

/* ---- For leaves ---- */

/* What key_tag gives. */
ALWAYS_INLINE SIMD_TARGET uint8_t simd_tag(const uint8_t *key, size_t size);

/* A bit for each of up to 64 tags that equals `tag`. */
ALWAYS_INLINE SIMD_TARGET uint64_t simd_match_tags(const uint8_t *tags, size_t count, uint8_t tag);

/* Whether some bytes in the file are those of the key. */
ALWAYS_INLINE SIMD_TARGET bool simd_equal(const uint8_t *stored, const uint8_t *key, size_t size);

/* The word with all but its lowest `size` bytes cleared. The size is at most 8. */
ALWAYS_INLINE SIMD_TARGET uint64_t simd_low_bytes(uint64_t word, size_t size);

/* ---- Only for a level with masked loads, which keeps a whole key in registers ---- */

#if defined(VECTOR_BYTES)
#include <immintrin.h>

/* A key in one vector, or in two if `is_wide`, padded with zeros. */
typedef struct {
    __m512i low, high;
} key_vectors;

ALWAYS_INLINE SIMD_TARGET key_vectors vectors_load(const uint8_t *key, size_t size, bool is_wide);

/* What key_tag gives. */
ALWAYS_INLINE SIMD_TARGET uint8_t vectors_tag(key_vectors key, bool is_wide,
                                              const uint64_t *factors);

/* Whether the key is a stored prefix and suffix. `whole` is where the stored key would start if its
 * prefix stood before its suffix. */
ALWAYS_INLINE SIMD_TARGET bool vectors_are(key_vectors key, bool is_wide, size_t size,
                                           const uint8_t *prefix, size_t prefix_size,
                                           const uint8_t *whole);

/* The 8 bytes from one position, and the bytes at 8 positions. */
ALWAYS_INLINE SIMD_TARGET uint64_t vectors_window(key_vectors key, bool is_wide,
                                                  const uint8_t *position);
ALWAYS_INLINE SIMD_TARGET uint64_t vectors_lanes(key_vectors key, bool is_wide,
                                                 const uint8_t *positions);
#endif

#endif
