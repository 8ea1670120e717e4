/* Usage: make_seeds DIRECTORY
 *
 * Writes the seeds that come from the library. make_seeds.py runs this, and adds the tools'. */
#include <errno.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <unistd.h>

#include "seeds.h"

FILE *seed_open(const char *harness, const char *format, ...)
{
    char path[128];
    require(mkdir(harness, 0777) == 0 || errno == EEXIST);
    size_t start = (size_t)snprintf(path, sizeof path, "%s/", harness);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path + start, sizeof path - start, format, arguments);
    va_end(arguments);
    FILE *seed = fopen(path, "wb");
    require(seed);
    return seed;
}

void seed_close(FILE *seed)
{
    require(!ferror(seed) && fclose(seed) == 0);
}

int main(int count, char **arguments)
{
    require(count == 2 && chdir(arguments[1]) == 0);
    write_codec_seeds();
    write_index_seeds();
    write_patch_seeds();
    return 0;
}
