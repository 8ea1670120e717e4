#include "cli/convert/zone_file.h"

#include <endian.h>

#include "cli/convert/digits.h"

enum { HEADER_SIZE = 44, SETTING_SIZE = 6 };

typedef struct {
    uint64_t flags, leap_seconds, changes, settings, letters;
} zone_counts;

static uint32_t big32(const uint8_t *bytes)
{
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return be32toh(value);
}

static int64_t instant_of(const zone_history *history, size_t change)
{
    uint64_t value;
    memcpy(&value, history->instants + change * sizeof value, sizeof value);
    return (int64_t)be64toh(value);
}

/* Takes a header and the data that it announces. Returns the data, or NULL. */
static const uint8_t *take_block(artfile_bytes *file, size_t instant_size, zone_counts *counts)
{
    const uint8_t *header = file->data;
    if (file->size < HEADER_SIZE || memcmp(header, "TZif", 4) != 0 || header[4] < '2')
        return NULL;
    *counts = (zone_counts){(uint64_t)big32(header + 20) + big32(header + 24), big32(header + 28),
                            big32(header + 32), big32(header + 36), big32(header + 40)};
    uint64_t size = HEADER_SIZE + counts->changes * (instant_size + 1) +
                    counts->settings * SETTING_SIZE + counts->letters +
                    counts->leap_seconds * (instant_size + 4) + counts->flags;
    if (size > file->size)
        return NULL;
    *file = text_after(*file, size);
    return header + HEADER_SIZE;
}

static bool read_settings(const uint8_t *record, zone_counts counts, zone_history *history)
{
    if (counts.settings == 0 || counts.settings > MOST_SETTINGS)
        return false;
    const char *letters = (const char *)record + counts.settings * SETTING_SIZE;
    for (size_t i = 0; i < counts.settings; i++, record += SETTING_SIZE) {
        int32_t offset = (int32_t)big32(record);
        size_t start = record[5];
        if (offset < -LARGEST_OFFSET || offset > LARGEST_OFFSET || start >= counts.letters)
            return false;
        history->settings[i] = (clock_setting){
            offset, {letters + start, strnlen(letters + start, counts.letters - start)}};
    }
    return true;
}

static bool changes_are_sound(const zone_history *history, size_t setting_count)
{
    for (size_t i = 0; i < history->change_count; i++)
        if (history->settings_after[i] >= setting_count ||
            (i > 0 && instant_of(history, i) <= instant_of(history, i - 1)))
            return false;
    return true;
}

bool zone_file_parse(artfile_bytes file, zone_history *history)
{
    zone_counts counts;
    /* The first block is for readers with 32-bit times. */
    const uint8_t *data = take_block(&file, 4, &counts) ? take_block(&file, 8, &counts) : NULL;
    if (!data || counts.leap_seconds || !take(&file, '\n') || !take_suffix(&file, "\n"))
        return false;
    history->change_count = counts.changes;
    history->instants = data;
    history->settings_after = data + 8 * counts.changes;
    history->has_rule = file.size > 0;
    return read_settings(history->settings_after + counts.changes, counts, history) &&
           changes_are_sound(history, counts.settings) &&
           (!history->has_rule || zone_rule_parse(file, &history->rule));
}

zone_period zone_period_at(const zone_history *history, int64_t instant)
{
    size_t past = 0;
    for (size_t high = history->change_count; past < high;) {
        size_t middle = (past + high) / 2;
        if (instant_of(history, middle) <= instant)
            past = middle + 1;
        else
            high = middle;
    }
    bool is_last = past == history->change_count;
    if (is_last && history->has_rule)
        return zone_rule_period(&history->rule, instant);
    return (zone_period){&history->settings[past ? history->settings_after[past - 1] : 0],
                         is_last ? INT64_MAX : instant_of(history, past)};
}
