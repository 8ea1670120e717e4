#include "cli/convert/zone_text.h"

#include "cli/convert/digits.h"

bool starts_area_name(artfile_bytes text)
{
    size_t size = 0;
    while (is_letter(text_at(text, size)))
        size++;
    return size > 0 && text_at(text, size) == '/';
}

static artfile_bytes take_word(artfile_bytes *text)
{
    artfile_bytes word = {text->data, 0};
    while (is_in_zone_name(text_at(*text, word.size)))
        word.size++;
    *text = text_after(*text, word.size);
    return word;
}

static bool is_all_capitals(artfile_bytes word)
{
    for (size_t i = 0; i < word.size; i++)
        if (!is_capital(text_at(word, i)))
            return false;
    return true;
}

/* After an offset a name adds nothing: Europe/Paris, (Central European Time) or CET. Two letters
 * might be BC. */
static void skip_name(artfile_bytes *text)
{
    artfile_bytes name = *text;
    skip_spaces(&name);
    if (starts_area_name(name)) {
        take_word(&name);
        *text = name;
        return;
    }
    bool is_abbreviation = name.size >= 3 && is_all_capitals(name) && !take_prefix(&name, "BCE");
    if (is_abbreviation || (take(&name, '[') && take_suffix(&name, "]")) ||
        (take(&name, '(') && take_suffix(&name, ")")))
        text->size = 0;
}

static bool take_offset(artfile_bytes *text, int sign, written_zone *zone)
{
    part hours = take_digits(text, 2);
    bool colon = take(text, ':');
    part minutes = take_digits(text, 2);
    part seconds = colon && take(text, ':') ? take_digits(text, 2) : (part){0, 2};
    zone->kind = ZONE_BY_OFFSET;
    zone->offset = sign * ((hours.value * 60 + minutes.value) * 60 + seconds.value);
    if (text->size)
        skip_name(text);
    return hours.digits && hours.value < 24 && minutes.value < 60 && seconds.value < 60 &&
           seconds.digits == 2 && (minutes.digits == 2 || (minutes.digits == 0 && !colon));
}

/* Z, UTC or GMT, which an offset may follow. */
static bool take_universal(artfile_bytes *text, written_zone *zone)
{
    artfile_bytes rest = *text;
    bool is_z = take(&rest, 'Z') || take(&rest, 'z');
    if ((!is_z && !take_prefix(&rest, "utc") && !take_prefix(&rest, "gmt")) ||
        is_letter(text_at(rest, 0)))
        return false;
    if (is_z && text_at(rest, 0) == '[')
        skip_name(&rest);
    *text = rest;
    zone->kind = ZONE_BY_OFFSET;
    return is_z;
}

/* The database has a few abbreviations as names, but its CET has summer time, and IST or EST may be
 * meant for another country. So a word of capitals is never taken as a name. */
static bool take_name(artfile_bytes *text, written_zone *zone)
{
    int closer = take(text, '[') ? ']' : take(text, '(') ? ')' : 0;
    zone->name = take_word(text);
    zone->kind = is_all_capitals(zone->name) ? ZONE_BY_ABBREVIATION : ZONE_BY_NAME;
    if (same_bytes(zone->name, bytes_of_text("UTC")))
        zone->kind = ZONE_BY_OFFSET;
    return is_letter(text_at(zone->name, 0)) && (!closer || take(text, (char)closer));
}

bool take_zone(artfile_bytes *text, written_zone *zone)
{
    skip_spaces(text);
    if (text->size == 0)
        return true;
    uint8_t first = text_at(*text, 0);
    if (is_letter(first) && take_universal(text, zone))
        return true;
    if (take(text, '+'))
        return take_offset(text, 1, zone);
    if (take(text, '-') || take_prefix(text, "\u2212"))
        return take_offset(text, -1, zone);
    bool is_named = !zone->kind && (is_letter(first) || first == '[' || first == '(');
    return !is_named || take_name(text, zone);
}
