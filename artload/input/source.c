#include "input/source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/message.h"
#include "input/decompress.h"
#include "input/encoding.h"

#define HEAD_SIZE (4 * KIB)

typedef struct {
    stream base;
    source *owner;
    int descriptor;
} file_stream;

static int read_file(stream *base, char *out, size_t capacity, size_t *size)
{
    file_stream *file = (file_stream *)base;
    ssize_t count;
    while ((count = read(file->descriptor, out, capacity)) < 0) {
        if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = file->descriptor, .events = POLLIN}, 1, -1);
        else if (errno != EINTR)
            return complain_of_system(errno, file->owner->name, "read");
    }
    *size = (size_t)count;
    file->owner->file_read += *size;
    return 0;
}

static void close_file(stream *base)
{
    file_stream *file = (file_stream *)base;
    close(file->descriptor);
    free(file);
}

static int open_file(source *input, const char *path)
{
    bool standard = strcmp(path, "-") == 0;
    input->name = standard ? "standard input" : path;
    int descriptor = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return complain_of_system(errno, input->name, "open");
    file_stream *file = allocate(1, sizeof *file);
    *file = (file_stream){{read_file, close_file}, input, descriptor};
    input->text.from = &file->base;

    struct stat about;
    bool regular = fstat(descriptor, &about) == 0 && S_ISREG(about.st_mode);
    if (!regular && faccessat(descriptor, "data.mdb", F_OK, 0) == 0)
        return complain(EXIT_USAGE,
                        "%s: this is a directory with an LMDB database; export it by `mdb_dump "
                        "DIRECTORY`, with -a if it has named databases",
                        input->name);
    if (regular)
        input->file_size = (uint64_t)about.st_size;
    else
        fcntl(descriptor, F_SETPIPE_SZ, (int)MIB); /* fewer wake-ups, where it is allowed */
    if (standard || !regular)
        input->lost_offsets = "is not a named file";
    return window_fill(&input->text, HEAD_SIZE);
}

/* Files that people take for a table of text. */
static int refuse_other_formats(const source *input)
{
#define MAGIC(offset, bytes)                                                                       \
    offset,                                                                                        \
    {                                                                                              \
        bytes, sizeof(bytes) - 1                                                                   \
    }
    static const struct {
        size_t offset;
        artfile_bytes magic;
        const char *advice;
    } formats[] = {
        {MAGIC(0, "PK\3\4"), "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
        {MAGIC(0, "\xd0\xcf\x11\xe0\xa1\xb1"), "an Excel workbook; save the sheet as CSV"},
        {MAGIC(0, "\3757zXZ\0"), "compressed with xz; pipe it through `xz -dc`"},
        {MAGIC(4, "1AY&SY"), "compressed with bzip2; pipe it through `bzip2 -dc`"},
        {MAGIC(0, "\4\"M\x18"), "compressed with lz4; pipe it through `lz4 -dc`"},
        {MAGIC(0, "7z\xbc\xaf"), "a 7-Zip archive; unpack it"},
        {MAGIC(257, "ustar\00000"), "a tar archive; unpack it"},
        {MAGIC(257, "ustar  \0"), "a tar archive; unpack it"},
        {MAGIC(0, "\211ARTF\r\n"), "an index, which is read only as a plain file, by its name"},
        {MAGIC(0, "PAR1\x15"), "a Parquet file; export it as CSV"},
        {MAGIC(0, "%PDF-1."), "a PDF document; export the table as CSV"},
        {MAGIC(0, "SQLite format 3\0"), "an SQLite database; export it by `sqlite3 -csv -header`"},
        {MAGIC(16, "\xde\xc0\xef\xbe"),
         "an LMDB database; export it by `mdb_dump -n FILE`, with -a if it has named databases"},
    };
#undef MAGIC
    artfile_bytes head = window_bytes(&input->text);
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        artfile_bytes magic = formats[i].magic;
        if (head.size >= formats[i].offset + magic.size &&
            memcmp(text_after(head, formats[i].offset).data, magic.data, magic.size) == 0)
            return complain(EXIT_USAGE, "%s: this is %s", input->name, formats[i].advice);
    }
    return 0;
}

/* What a failed download or the wrong export gives, unless the user has said how to split it. */
static int refuse_other_texts(const source *input, const settings *options)
{
    static const char *const texts[][2] = {
        {"<!DOCTYPE html", "a web page"},
        {"<html", "a web page"},
        {"<?xml ", "XML"},
        {"{\"", "JSON"},
        {"[{\"", "JSON"},
        {"version https://git-lfs.", "a Git LFS pointer"},
    };
    if (is_declared_a_table(options))
        return 0;
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        artfile_bytes head = window_bytes(&input->text);
        while (take_space(&head))
            continue;
        if (take_prefix(&head, texts[i][0]))
            return complain(EXIT_USAGE,
                            "%s: this looks like %s; get the table as CSV, or give --format csv "
                            "if it is one",
                            input->name, texts[i][1]);
    }
    return 0;
}

static int decompress(source *input, const settings *options)
{
    const char *method = NULL;
    int status = decompress_if_needed(&input->text, input->name, options->memory / 4, &method);
    if (status || !method)
        return status;
    message("%s: compressed with %s", input->name, method);
    input->lost_offsets = "is compressed";
    return window_fill(&input->text, HEAD_SIZE);
}

/* A byte-order mark outranks --encoding, which may be meant for another input. */
static const char *choose_encoding(const source *input, const char *named)
{
    artfile_bytes head = window_bytes(&input->text);
    const char *wide = wide_encoding(head), *marked = marked_encoding(head);
    if (!named) {
        if (wide)
            message("%s: the encoding is %s", input->name, wide);
        return wide;
    }
    /* "UTF-16" alone does not say which byte comes first. */
    bool order_open = strcasecmp(named, "UTF-16") == 0 || strcasecmp(named, "UTF16") == 0;
    if (order_open && wide && strncmp(wide, "UTF-16", 6) == 0)
        return wide;
    if (!marked || encodings_agree(named, marked, head))
        return named;
    message("%s: the byte-order mark shows %s, so --encoding is not applied to it", input->name,
            marked);
    return marked;
}

static int decode(source *input, const char *named)
{
    const char *encoding = choose_encoding(input, named);
    input->encoding = encoding;
    if (!encoding)
        return 0;
    input->charset = CHARSET_UTF8;
    if (encoding_is_utf8(encoding))
        return 0;
    if (code_page_open(&input->page, encoding)) {
        input->charset = CHARSET_CODE_PAGE;
        return 0;
    }
    input->lost_offsets = "is in an encoding that must be converted first";
    int status = transcode_stream(&input->text, encoding);
    return status ? status : window_fill(&input->text, HEAD_SIZE);
}

static void skip_byte_order_mark(source *input)
{
    artfile_bytes head = window_bytes(&input->text);
    if (!take_prefix(&head, "\ufeff"))
        return;
    window_consume(&input->text, strlen("\ufeff"));
    if (input->charset == CHARSET_UNKNOWN)
        input->charset = CHARSET_UTF8;
}

int source_open(source *input, const char *path, const settings *options)
{
    *input = (source){0};
    int status = open_file(input, path);
    if (!status)
        status = decompress(input, options);
    if (!status && options->format == FORMAT_DETECT)
        status = refuse_other_formats(input);
    if (!status)
        status = decode(input, options->encoding);
    if (status)
        return status;
    skip_byte_order_mark(input);
    return refuse_other_texts(input, options);
}

void source_close(source *input)
{
    window_close(&input->text);
}

/* Once a guess stands, it takes more than one odd sign to overturn it. */
static bool contradicts_guess(high_bytes counts)
{
    encoding_guess guess = guess_encoding(counts);
    return guess == LOOKS_UTF8 ? counts.utf8 >= counts.other && counts.utf8
                               : guess == LOOKS_FOREIGN && counts.odd >= 8;
}

bool source_doubts_charset(const source *input, artfile_bytes text)
{
    charset known = input->charset;
    return known == CHARSET_UNKNOWN ||
           (known == CHARSET_GUESSED && contradicts_guess(count_high_bytes(text)));
}

static uint64_t count_lines(artfile_bytes text, size_t end)
{
    uint64_t count = 0;
    for (size_t i = 0; i < end; i++)
        count +=
            text_at(text, i) == '\n' || (text_at(text, i) == '\r' && text_at(text, i + 1) != '\n');
    return count;
}

int source_check_charset(source *input, artfile_bytes text, uint64_t line)
{
    size_t ascii = ascii_length(text);
    if (ascii == text.size || !source_doubts_charset(input, text))
        return 0;
    high_bytes counts = count_high_bytes(text);
    encoding_guess guess = guess_encoding(counts);
    if (guess == LOOKS_UTF8 && input->charset == CHARSET_UNKNOWN) {
        input->charset = CHARSET_UTF8;
        return 0;
    }
    line += count_lines(text, ascii);
    if (guess == LOOKS_UTF8)
        return complain(EXIT_USAGE,
                        "%s:%" PRIu64 ": the text from here on is UTF-8, but earlier text is not; "
                        "save the file in one encoding, or choose one with --encoding",
                        input->name, line);
    const char *likely = guess_by_alphabet(counts);
    if (likely)
        return complain(EXIT_USAGE,
                        "%s:%" PRIu64 ": the text is not UTF-8, and its letters suggest %s rather "
                        "than windows-1252; name its encoding with --encoding",
                        input->name, line, likely);
    if (guess == LOOKS_FOREIGN || !code_page_open(&input->page, "WINDOWS-1252"))
        return complain(EXIT_USAGE,
                        "%s:%" PRIu64 ": the text is not UTF-8, and does not look like "
                        "Windows-1252; name its encoding with --encoding, such as windows-1250, "
                        "windows-1251, cp850, macintosh, cp932, gbk or euc-kr",
                        input->name, line);
    message("%s:%" PRIu64 ": the text is not UTF-8, so it is read as Windows-1252; --encoding "
            "names another encoding",
            input->name, line);
    input->charset = CHARSET_GUESSED;
    return 0;
}
