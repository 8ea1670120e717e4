/* Reads the file of --keys in chunks, decodes it, and cuts it into keys. */
#include "query/key_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/message.h"

/* A line at the limit, and a chunk that decoding has made longer. */
enum { TEXT_CAPACITY = KEY_TEXT_LIMIT + 2 * KEY_FILE_CHUNK };

int key_file_open(key_file *file, const char *path, const tree_table *table)
{
    bool standard = strcmp(path, "-") == 0;
    *file = (key_file){.name = standard ? "standard input" : path,
                       .csv = key_is_csv(table->schema),
                       .compound = table->key_count > 1};
    file->descriptor = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (file->descriptor < 0)
        return complain_of_system(errno, path, "open");
    file->text = malloc(TEXT_CAPACITY);
    return file->text ? 0 : complain(EXIT_IO, "out of memory");
}

void key_file_close(key_file *file)
{
    if (file->descriptor > STDIN_FILENO)
        close(file->descriptor);
    if (file->utf16)
        iconv_close(file->decoder);
    free(file->text);
}

static void drop_raw(key_file *file, size_t size)
{
    file->raw_size -= size;
    memmove(file->raw, file->raw + size, file->raw_size);
}

static int read_raw(key_file *file)
{
    for (;;) {
        ssize_t got =
            read(file->descriptor, file->raw + file->raw_size, sizeof file->raw - file->raw_size);
        if (got >= 0) {
            file->raw_size += (size_t)got;
            file->ended = got == 0;
            return 0;
        }
        if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = file->descriptor, .events = POLLIN}, 1, -1);
        else if (errno != EINTR)
            return complain_of_system(errno, file->name, "read");
    }
}

/* Leaves the encoding unknown while a byte-order mark may still be arriving. */
static int find_encoding(key_file *file)
{
    const char *raw = file->raw;
    if (!file->ended && file->raw_size < 3 && (uint8_t)raw[0] >= 0xEF)
        return 0;
    file->encoding_known = true;
    if (file->raw_size >= 3 && memcmp(raw, "\xEF\xBB\xBF", 3) == 0) {
        drop_raw(file, 3);
    } else if (file->raw_size >= 2 &&
               (memcmp(raw, "\xFF\xFE", 2) == 0 || memcmp(raw, "\xFE\xFF", 2) == 0)) {
        file->decoder = iconv_open("UTF-8", "UTF-16");
        file->utf16 = (intptr_t)file->decoder != -1;
        if (!file->utf16)
            return complain_of_system(errno, file->name, "decode UTF-16");
    }
    return 0;
}

static int decode_raw(key_file *file)
{
    char *in = file->raw;
    char *out = file->text + file->size;
    size_t left = file->raw_size;
    size_t room = TEXT_CAPACITY - file->size;
    if (!file->utf16) {
        out = mempcpy(out, in, left);
        left = 0;
    } else if (iconv(file->decoder, &in, &left, &out, &room) == SIZE_MAX &&
               (errno != EINVAL || file->ended)) {
        return complain(EXIT_USAGE, "%s: the text is not valid UTF-16; save it as UTF-8",
                        file->name);
    }
    file->size = (size_t)(out - file->text);
    drop_raw(file, file->raw_size - left);
    return 0;
}

int key_file_fill(key_file *file)
{
    file->size -= file->start;
    memmove(file->text, file->text + file->start, file->size);
    file->start = 0;
    if (file->size > KEY_TEXT_LIMIT)
        return complain(EXIT_USAGE,
                        "%s:%" PRIu64 ": this key is still going after 1 MiB; look for a missing "
                        "line break or an unclosed quote",
                        file->name, file->lines + 1);
    int status = read_raw(file);
    if (status == 0 && !file->encoding_known)
        status = find_encoding(file);
    return status == 0 && file->encoding_known ? decode_raw(file) : status;
}

/* The index of the line break that ends the next key, or the size of the text. */
static size_t find_end(const key_file *file, uint64_t *inner_lines)
{
    bool quoted = false;
    bool quote_opens = file->csv;
    size_t at = file->start;
    for (; at < file->size; at++) {
        char letter = file->text[at];
        if (quoted) {
            *inner_lines += letter == '\r' || (letter == '\n' && file->text[at - 1] != '\r');
            quoted = letter != '"';
            quote_opens = !quoted; /* again, if it is a doubled one */
        } else if (letter == '\n' || letter == '\r') {
            break;
        } else {
            quoted = quote_opens && letter == '"';
            quote_opens = file->compound && letter == ',';
        }
    }
    return at;
}

bool key_file_next(key_file *file, artfile_bytes *text, key_origin *origin)
{
    if (file->after_cr && file->start < file->size) {
        file->start += file->text[file->start] == '\n';
        file->after_cr = false;
    }
    uint64_t inner_lines = 0;
    size_t end = find_end(file, &inner_lines);
    bool has_break = end < file->size;
    if (!has_break && (!file->ended || end == file->start))
        return false;
    *text = (artfile_bytes){file->text + file->start, end - file->start};
    *origin = (key_origin){file->name, file->lines + 1};
    file->lines += 1 + inner_lines;
    file->after_cr = has_break && file->text[end] == '\r';
    file->start = end + has_break;
    return true;
}
