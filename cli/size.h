/* Sizes and counts as people write them. */
#ifndef CLI_SIZE_H
#define CLI_SIZE_H

#include <stdbool.h>
#include <stdint.h>

/* Reads "4096", "256M", "256MiB" or "1.5g", in powers of 1,024. */
bool size_parse(const char *text, uint64_t *bytes);

/* Use it within one expression: printf("%s", size_text(bytes).text). */
typedef struct {
    char text[32];
} number_text;

number_text size_text(uint64_t bytes);  /* "512 B", "1.5 MiB" */
number_text count_text(uint64_t count); /* "1,234,567" */

#endif
