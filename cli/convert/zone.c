#include "cli/convert/zone.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/convert/digits.h"
#include "cli/convert/zone_file.h"
#include "cli/convert/zone_text.h"

#ifdef ARTFILE_HAVE_TZDATA
enum { READS_DATABASE = true };
#else
enum { READS_DATABASE = false };
#endif

enum { LONGEST_NAME = 64, LARGEST_FILE = 1 << 20, BUCKET_COUNT = 256 };

struct time_zone {
    const time_zone *next; /* in its bucket */
    char name[LONGEST_NAME + 1];
    zone_history history;
    uint8_t file[];
};

/* ---- The zones read so far ---- */

/* A zone is complete before it is added, and is never changed or removed, so readers need no lock.
 */
static _Atomic(const time_zone *) buckets[BUCKET_COUNT];
static pthread_mutex_t adding = PTHREAD_MUTEX_INITIALIZER;

static size_t bucket_of(artfile_bytes name)
{
    size_t hash = 0;
    for (size_t i = 0; i < name.size; i++)
        hash = hash * 31 + text_at(name, i);
    return hash % BUCKET_COUNT;
}

static const time_zone *recall(artfile_bytes name)
{
    const time_zone *zone = buckets[bucket_of(name)];
    while (zone && !same_bytes(bytes_of_text(zone->name), name))
        zone = zone->next;
    return zone;
}

/* Returns the zone to use, which is another if a thread added the same name meanwhile. */
static const time_zone *remember(time_zone *zone, artfile_bytes name)
{
    memcpy(zone->name, name.data, name.size);
    pthread_mutex_lock(&adding);
    const time_zone *known = recall(name);
    if (known) {
        free(zone);
    } else {
        zone->next = buckets[bucket_of(name)];
        buckets[bucket_of(name)] = known = zone;
    }
    pthread_mutex_unlock(&adding);
    return known;
}

/* ---- The database ---- */

/* Each part of a zone's name starts with a capital, and none has a dot. That rules out paths, and
 * the database's other files, of which "localtime" differs from one machine to the next. */
static bool is_zone_name(artfile_bytes name)
{
    bool starts_part = true;
    for (size_t i = 0; i < name.size; i++) {
        uint8_t byte = text_at(name, i);
        if (starts_part ? !is_capital(byte) : !is_in_zone_name(byte))
            return false;
        starts_part = byte == '/';
    }
    /* "Factory" stands for a zone that has not been set. */
    return !starts_part && name.size <= LONGEST_NAME && !same_bytes(name, bytes_of_text("Factory"));
}

static zone_result read_zone(int descriptor, artfile_bytes name, const time_zone **found)
{
    struct stat about;
    if (fstat(descriptor, &about) || about.st_size > LARGEST_FILE)
        return ZONE_UNREADABLE;
    if (!S_ISREG(about.st_mode))
        return ZONE_UNKNOWN;
    size_t size = (size_t)about.st_size;
    time_zone *zone = calloc(1, sizeof *zone + size);
    if (zone && read(descriptor, zone->file, size) == about.st_size &&
        zone_file_parse((artfile_bytes){zone->file, size}, &zone->history)) {
        *found = remember(zone, name);
        return ZONE_FOUND;
    }
    free(zone);
    return ZONE_UNREADABLE;
}

zone_result zone_look_up(artfile_bytes name, const time_zone **zone)
{
    if (!is_zone_name(name))
        return ZONE_UNKNOWN;
    if (!READS_DATABASE)
        return ZONE_NOT_BUILT;
    if ((*zone = recall(name)))
        return ZONE_FOUND;
    const char *database = getenv("TZDIR");
    if (!database || !*database)
        database = "/usr/share/zoneinfo";
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/%.*s", database, (int)name.size, (const char *)name.data) >=
        (int)sizeof path)
        return ZONE_UNREADABLE;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0 && errno != ENOENT && errno != ENOTDIR)
        return ZONE_UNREADABLE;
    if (descriptor < 0)
        return access(database, F_OK) ? ZONE_NO_DATABASE : ZONE_UNKNOWN;
    zone_result result = read_zone(descriptor, name, zone);
    close(descriptor);
    return result;
}

static const char *find_fixed(artfile_bytes name, const time_zone **found)
{
    written_zone written = {0};
    artfile_bytes rest = name;
    if (name.size > LONGEST_NAME || !take_zone(&rest, &written) || rest.size)
        return "is not an offset from UTC; write one as +01:00 or -0530";
    time_zone *zone = calloc(1, sizeof *zone);
    if (!zone)
        return "cannot be held: out of memory";
    zone->history.settings[0].offset = written.offset;
    *found = remember(zone, name);
    return NULL;
}

const char *zone_find(artfile_bytes name, const time_zone **zone)
{
    static const char *const problems[] = {
        [ZONE_UNKNOWN] = "is not in the time zone database; give a name such as America/New_York, "
                         "with its capitals, or an offset such as +01:00",
        [ZONE_UNREADABLE] = "cannot be read from the time zone database; install tzdata again",
        [ZONE_NO_DATABASE] = "needs the time zone database; install tzdata, or set TZDIR to it",
        [ZONE_NOT_BUILT] = "needs the time zone database, which this build does not read; give "
                           "an offset such as +01:00",
    };
    *zone = NULL;
    artfile_bytes rest = name;
    if (take_prefix(&rest, "utc") && rest.size == 0)
        return NULL;
    if (text_at(name, 0) == '+' || text_at(name, 0) == '-')
        return find_fixed(name, zone);
    return problems[zone_look_up(name, zone)];
}

/* ---- Local times ---- */

bool zone_read_local(const time_zone *zone, int64_t local, artfile_bytes abbreviation,
                     local_readings *readings)
{
    size_t count = 0;
    int64_t by_previous = INT64_MIN; /* the reading under the period before */
    *readings = (local_readings){LOCAL_SKIPPED, 0, 0};
    for (int64_t start = local - LARGEST_OFFSET; start <= local + LARGEST_OFFSET;) {
        zone_period period = zone_period_at(&zone->history, start);
        int64_t instant = local - period.setting->offset;
        bool is_named =
            !abbreviation.size || same_bytes(abbreviation, period.setting->abbreviation);
        if (instant >= start && instant < period.end && is_named) {
            *readings = count++ ? (local_readings){LOCAL_REPEATED, readings->earlier, instant}
                                : (local_readings){LOCAL_ONCE, instant, instant};
        } else if (count == 0 && instant < start && by_previous >= start) {
            *readings = (local_readings){LOCAL_SKIPPED, instant, by_previous};
        }
        by_previous = instant;
        start = period.end;
    }
    return count || !abbreviation.size;
}
