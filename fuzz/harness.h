/* What every harness uses: its checks, and a reader that turns the fuzzer's bytes into choices. */
#ifndef FUZZ_HARNESS_H
#define FUZZ_HARNESS_H

#include <artfile.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

_Noreturn void requirement_failed(const char *file, int line, const char *condition);

#define require(condition)                                                                         \
    ((condition) ? (void)0 : requirement_failed(__FILE__, __LINE__, #condition))

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Past its end it gives zeros and empty runs, so any input is a whole one. */
typedef struct {
    const uint8_t *data;
    size_t left;
} choices;

uint8_t choose_byte(choices *from);
artfile_bytes choose_run(choices *from, size_t size);

/* A byte for the size, then the run. */
artfile_bytes choose_counted(choices *from);

#define choose_from(from, array) ((array)[choose_byte(from) % COUNT_OF(array)])

/* Heap memory of exactly that size, so that ASan sees any overrun. It lasts until end_input. */
void *exact_room(size_t size);
artfile_bytes exact_copy(artfile_bytes bytes);

/* Frees that memory. Then no large block may be left, since LeakSanitizer cannot see those. */
void end_input(void);
void require_large_blocks_free(void);

/* The order of keys, stated apart from the library. */
int order_of(artfile_bytes a, artfile_bytes b);

/* Folds the bytes and their size into a hash. */
uint64_t digest_with(uint64_t digest, artfile_bytes bytes);

/* A path in this process's own directory, which is removed at exit. The caller keeps it. */
char *scratch_path(const char *name);

void write_whole_file(const char *path, artfile_bytes bytes);

#endif
