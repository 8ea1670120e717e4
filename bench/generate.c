#include "generate.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PICK(choices, bits) ((choices)[(bits) % (sizeof(choices) / sizeof *(choices))])

enum { SHORTEST_WORD = 3, FEWEST_WORDS = 50, HOSTS = 200000 };

key_list read_lines(const char *path)
{
    FILE *file = fopen(path, "r");
    if (!file)
        die("%s: %s; install wamerican-insane or give --words", path, strerror(errno));
    key_filter seen = filter_for((size_t)file_length(path) / 2 + 1);
    key_list lines = {0};
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, file) > 0) {
        size_t size = strcspn(line, "\r\n");
        if (size > 0 && filter_admits(&seen, line, size))
            keys_add(&lines, line, size, 0);
    }
    free(line);
    filter_free(&seen);
    fclose(file);
    return lines;
}

/* Plain words and capitalised names, both in lower case. */
static void sort_out_word(generator *source, const uint8_t *data, size_t size)
{
    char word[LONGEST_WORD] = {0};
    if (size < SHORTEST_WORD || size > LONGEST_WORD)
        return;
    for (size_t i = 0; i < size; i++) {
        if (!isalpha(data[i]))
            return;
        word[i] = (char)tolower(data[i]);
    }
    word_table *table = isupper(data[0]) ? &source->names : &source->words;
    memcpy(table->items[table->count++], word, sizeof word);
}

static generator generator_open(const char *word_list)
{
    generator source = {.random = {1}};
    key_list lines = read_lines(word_list);
    key_list shuffled = keys_shuffled(&lines, &source.random);
    source.words.items = zeroed(lines.count, LONGEST_WORD);
    source.names.items = zeroed(lines.count, LONGEST_WORD);
    for (size_t i = 0; i < shuffled.count; i++)
        sort_out_word(&source, key_data(&shuffled, i), key_size(&shuffled, i));
    keys_free(&lines);
    keys_free(&shuffled);
    if (source.words.count < FEWEST_WORDS || source.names.count < FEWEST_WORDS)
        die("%s: needs %d plain and %d capitalised words", word_list, FEWEST_WORDS, FEWEST_WORDS);
    return source;
}

/* A rank below `limit`, with a chance proportional to 1 / (rank + flatness). */
static size_t skewed(uint64_t bits, size_t limit, double flatness)
{
    double uniform = (double)(bits >> 11) * 0x1p-53;
    double rank = flatness * (pow(1 + (double)limit / flatness, uniform) - 1);
    return smaller((size_t)rank, limit - 1);
}

static void append_bytes(text_line *line, const void *data, size_t size)
{
    memcpy(line->bytes + line->size, data, size);
    line->size += size;
}

static void append(text_line *line, const char *text)
{
    append_bytes(line, text, strlen(text));
}

static void append_word(text_line *line, const word_table *words, uint64_t rank)
{
    const char *word = words->items[rank % words->count];
    memcpy(line->bytes + line->size, word, LONGEST_WORD);
    for (size_t i = 0; i < LONGEST_WORD; i++)
        line->size += word[i] != 0;
}

static void append_big_endian(text_line *line, uint64_t number, size_t size)
{
    while (size-- > 0)
        line->bytes[line->size++] = (char)(number >> 8 * size);
}

static void append_number(text_line *line, size_t number, size_t fewest_digits)
{
    char digits[20];
    size_t first = sizeof digits;
    for (; number != 0 || sizeof digits - first < fewest_digits; number /= 10)
        digits[--first] = (char)('0' + number % 10);
    append_bytes(line, digits + first, sizeof digits - first);
}

static void append_date(text_line *line, random_source *random, const char *separator)
{
    append_number(line, 2005 + random_below(random, 20), 4);
    append(line, separator);
    append_number(line, 1 + random_below(random, 12), 2);
    append(line, separator);
    append_number(line, 1 + random_below(random, 28), 2);
}

/* The same `identity` always gives the same name. */
static void append_domain(text_line *line, const generator *source, uint64_t identity)
{
    static const char *const endings[] = {".com", ".com", ".com", ".com",   ".com", ".com",
                                          ".org", ".net", ".de",  ".co.uk", ".io",  ".edu"};
    random_source traits = {identity};
    append_word(line, &source->words, random_bits(&traits));
    if (random_below(&traits, 2))
        append_word(line, &source->words, skewed(random_bits(&traits), 2000, 5));
    append(line, PICK(endings, random_bits(&traits)));
}

/* A directory's few subdirectories follow from its identity, so a site's pages share prefixes. */
static uint64_t append_directories(text_line *line, generator *source, uint64_t directory)
{
    for (size_t depth = 1 + random_below(&source->random, 2); depth > 0; depth--) {
        size_t subdirectories = 2 + directory % 30;
        directory =
            scramble(directory + 1 + skewed(random_bits(&source->random), subdirectories, 1));
        append(line, "/");
        append_word(line, &source->words, skewed(directory, 20000, 3));
    }
    return directory;
}

static void append_slug(text_line *line, generator *source, size_t words)
{
    for (size_t i = 0; i < words; i++) {
        append(line, i ? "-" : "/");
        append_word(line, &source->words, skewed(random_bits(&source->random), 50000, 10));
    }
}

void make_url(generator *source, text_line *line)
{
    random_source *random = &source->random;
    uint64_t host = scramble(1 + skewed(random_bits(random), HOSTS, 2));
    append(line, host % 8 ? "https://" : "http://");
    append(line, (host >> 8) % 5 < 3 ? "www." : "");
    append_domain(line, source, host);
    switch ((append_directories(line, source, host) >> 8) % 5) {
    case 0:
        append(line, "/");
        append_number(line, random_below(random, 10000000), 1);
        break;
    case 1:
        append(line, "/item?id=");
        append_number(line, random_below(random, 1000000), 1);
        break;
    case 2:
        append(line, "/");
        append_date(line, random, "/");
        append_slug(line, source, 1 + random_below(random, 2));
        break;
    case 3:
        append_slug(line, source, 1 + random_below(random, 3));
        append(line, ".html");
        break;
    default:
        append_slug(line, source, 1 + random_below(random, 3));
    }
}

void make_email(generator *source, text_line *line)
{
    static const char *const joints[] = {".", ".", ".", ".", "", "", "_", "-"};
    random_source *random = &source->random;
    append_word(line, &source->names, skewed(random_bits(random), 5000, 20));
    if (random_below(random, 8) == 0)
        line->size = 1; /* only the initial */
    append(line, PICK(joints, random_bits(random)));
    append_word(line, &source->names, 5000 + skewed(random_bits(random), 50000, 50));
    bool large_provider = random_below(random, 5) < 3;
    if (large_provider && random_below(random, 3) != 0)
        append_number(line, skewed(random_bits(random), 10000, 20), 1);
    append(line, "@");
    size_t domain = large_provider ? skewed(random_bits(random), 10, 0.5)
                                   : 10 + skewed(random_bits(random), HOSTS, 50);
    append_domain(line, source, scramble(domain + 1));
}

/* Version 4, in binary. */
void make_uuid(generator *source, text_line *line)
{
    append_big_endian(line, (random_bits(&source->random) & ~(uint64_t)0xf000) | 0x4000, 8);
    append_big_endian(line, random_bits(&source->random) >> 2 | (uint64_t)1 << 63, 8);
}

/* (u32 tenant, text table, u64 row, u16 column) */
void make_compound(generator *source, text_line *line)
{
    random_source *random = &source->random;
    size_t tenant = skewed(random_bits(random), 5000, 3);
    append_big_endian(line, tenant, 4);
    append_word(line, &source->words, skewed(random_bits(random), 20, 2));
    append_big_endian(line, 0, 1);
    append_big_endian(line, random_below(random, 100 + 200000 / (tenant + 3)), 8);
    append_big_endian(line, random_below(random, 12), 2);
}

void make_user(generator *source, text_line *line)
{
    append(line, "user");
    append_number(line, random_below(&source->random, 1000000000000), 1);
}

void make_title(generator *source, text_line *line)
{
    for (size_t words = 2 + random_below(&source->random, 5); words > 0; words--) {
        append_word(line, &source->words, skewed(random_bits(&source->random), 50000, 2));
        append(line, words > 1 ? " " : "");
    }
    line->bytes[0] = (char)toupper((unsigned char)line->bytes[0]);
}

/* A log file's name in an object store, most of which is the same in every key. */
void make_object(generator *source, text_line *line)
{
    random_source *random = &source->random;
    append(line, "production/logs/service=");
    append_word(line, &source->words, skewed(random_bits(random), 40, 2));
    append(line, "/date=");
    append_date(line, random, "-");
    append(line, "/host-");
    append_number(line, skewed(random_bits(random), 200, 2), 3);
    append(line, "/part-");
    append_number(line, random_below(random, 500), 5);
    append(line, ".json.gz");
}

static void make_ahead(text_stream *stream)
{
    text_line *line = &stream->ahead[stream->made++ % LINES_AHEAD];
    line->size = 0;
    stream->make(&stream->source, line);
    filter_prefetch(&stream->seen, line->bytes, line->size);
}

text_stream stream_open(text_maker *make, size_t most_lines, const char *word_list)
{
    text_stream stream = {
        .source = generator_open(word_list), .make = make, .seen = filter_for(most_lines)};
    while (stream.made < LINES_AHEAD)
        make_ahead(&stream);
    return stream;
}

void stream_next(text_stream *stream, text_line *line)
{
    do {
        *line = stream->ahead[stream->made % LINES_AHEAD];
        make_ahead(stream);
    } while (!filter_admits(&stream->seen, line->bytes, line->size));
}

void stream_close(text_stream *stream)
{
    filter_free(&stream->seen);
    free(stream->source.words.items);
    free(stream->source.names.items);
}

static void append_columns(text_line *line, generator *source, size_t row)
{
    append(line, ",");
    append_number(line, row, 1);
    append(line, ",");
    append_date(line, &source->random, "-");
    append(line, ",");
    append_word(line, &source->names, skewed(random_bits(&source->random), 3000, 5));
    append(line, ",");
    append_number(line, skewed(random_bits(&source->random), 1000, 10), 1);
    append(line, ".");
    append_number(line, random_below(&source->random, 100), 2);
    append(line, "\n");
}

void write_csv(const char *word_list, const char *path, size_t rows)
{
    static char buffer[1 << 20];
    text_stream emails = stream_open(make_email, rows, word_list);
    FILE *file = fopen(path, "w");
    if (!file)
        die("%s: %s", path, strerror(errno));
    setvbuf(file, buffer, _IOFBF, sizeof buffer);
    fputs("email,id,joined,city,balance\n", file);
    for (size_t row = 1; row <= rows; row++) {
        text_line line;
        stream_next(&emails, &line);
        append_columns(&line, &emails.source, row);
        fwrite(line.bytes, 1, line.size, file);
    }
    if (ferror(file) || fclose(file) != 0)
        die("%s: %s", path, strerror(errno));
    stream_close(&emails);
}
