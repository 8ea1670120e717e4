#include <link.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "api/schema_store.h"
#include "schema/schema.h"
#include "support.h"

static artfile_schema *collated(const char *locale, unsigned flags)
{
    artfile_schema *schema;
    assert_ok(artfile_schema_create(0, &schema));
    artfile_field field = {.size = sizeof field, .flags = flags, .collation = locale};
    assert_ok(artfile_schema_add(schema, ARTFILE_IN_KEY, &field));
    return schema;
}

static artfile_cell text_cell(const char *text)
{
    return (artfile_cell){.as.bytes = {text, strlen(text)}};
}

static artfile_bytes key_of(const artfile_schema *schema, const char *text, uint8_t room[ROOM])
{
    artfile_buffer key = {.data = room, .capacity = ROOM};
    artfile_cell cells[] = {text_cell(text), {.as.u64 = random_bits()}};
    assert_ok(
        artfile_key_encode(schema, cells, artfile_schema_count(schema, ARTFILE_IN_KEY), &key));
    return bytes_of(key);
}

/* In either direction, alone and before another field. */
static void assert_sorted(const char *locale, const char *const *words)
{
    for (unsigned variant = 0; variant < 4; variant++) {
        artfile_schema *schema = collated(locale, variant & ARTFILE_FIELD_DESC);
        if (variant >= 2)
            add_field(schema, ARTFILE_IN_KEY, ARTFILE_TYPE_U64, 0);
        for (const char *const *word = words; word[1]; word++) {
            uint8_t room[3][ROOM];
            artfile_bytes key = key_of(schema, word[0], room[0]);
            cr_assert_eq(compare_bytes(key, key_of(schema, word[1], room[1])),
                         variant & ARTFILE_FIELD_DESC ? 1 : -1, "%s: %s, %s", locale, word[0],
                         word[1]);
            artfile_cell cells[2];
            assert_ok(artfile_key_split(schema, key, room[2], cells));
            assert_bytes(cells[0].as.bytes, text_cell(word[0]).as.bytes);
        }
        artfile_schema_free(schema);
    }
}

Test(collation, follows_the_locale_and_keeps_the_text)
{
    assert_sorted("de", (const char *[]){"", "a", "A", "ä", "ab", "Äb", "b", "ö", "z", NULL});
    assert_sorted("sv", (const char *[]){"a", "b", "Z", "å", "ä", "ö", NULL});
    assert_sorted("de-u-co-phonebk", (const char *[]){"Mud", "Müller", "Muffe", NULL});
    assert_sorted("cs", (const char *[]){"cz", "h", "ch", "i", NULL});
    assert_sorted("en-u-kn", (const char *[]){"a2", "a10", NULL});
    /* Equal to the collator, so the bytes decide. */
    assert_sorted("en-u-ks-level1", (const char *[]){"E", "e", "e\1", "é", "F", "\xff", NULL});
}

Test(collation, a_prefix_compares_base_letters)
{
    const char *const words[] = {"am", "an", "An", "Änderung", "anna", "ao", "b"};
    for (unsigned flags = 0; flags <= ARTFILE_FIELD_DESC; flags++) {
        artfile_schema *schema = collated("de", flags);
        uint8_t room[3][ROOM];
        artfile_buffer from = BUFFER(room[0]), to = BUFFER(room[1]);
        artfile_cell cell = text_cell("an");
        assert_ok(artfile_key_bound(schema, &cell, 1, ARTFILE_BOUND_PREFIX, &from));
        assert_ok(
            artfile_key_bound(schema, &cell, 1, ARTFILE_BOUND_PREFIX | ARTFILE_BOUND_AFTER, &to));
        for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
            artfile_bytes key = key_of(schema, words[i], room[2]);
            cr_assert_eq(compare_bytes(key, bytes_of(from)) >= 0 &&
                             compare_bytes(key, bytes_of(to)) < 0,
                         i >= 1 && i <= 4, "%s", words[i]);
        }
        artfile_schema_free(schema);
    }
}

Test(collation, takes_long_texts_up_to_the_limit)
{
    static uint8_t text[100000], room[ARTFILE_MAX_KEY_SIZE], scratch[sizeof room];
    memset(text, 'x', sizeof text);
    artfile_schema *schema = collated("en", 0);
    artfile_buffer key = BUFFER(room);
    artfile_cell cell = {.as.bytes = {text, 20000}}, found;
    assert_ok(artfile_key_encode(schema, &cell, 1, &key));
    assert_ok(artfile_key_split(schema, bytes_of(key), scratch, &found));
    assert_bytes(found.as.bytes, cell.as.bytes);
    for (cell.as.bytes.size = 40000; cell.as.bytes.size <= sizeof text; cell.as.bytes.size += 60000)
        cr_assert_eq(artfile_key_encode(schema, &cell, 1, &key), ARTFILE_TOO_LARGE);
    artfile_schema_free(schema);
}

Test(collation, an_unknown_locale_is_refused)
{
    artfile_schema *schema = collated("root", 0);
    artfile_field field = {.size = sizeof field, .collation = "swedish"};
    cr_assert_eq(artfile_schema_add(schema, ARTFILE_IN_KEY, &field), ARTFILE_INVALID);
    assert_detail("no locale \"swedish\"");
    field.collation = "eu_ES"; /* a language with no rules of its own */
    assert_ok(artfile_schema_add(schema, ARTFILE_IN_KEY, &field));
    artfile_schema_free(schema);
}

static int add_locale(const char *locale)
{
    artfile_schema *schema;
    assert_ok(artfile_schema_create(0, &schema));
    artfile_field field = {.size = sizeof field, .collation = locale};
    int result = artfile_schema_add(schema, ARTFILE_IN_KEY, &field);
    artfile_schema_free(schema);
    return result;
}

Test(collation, a_mistake_in_any_part_of_a_locale_is_refused_by_name)
{
    static const char *const mistakes[][2] = {
        {"de-u-co-phonebok", "type, \"phonebok\""},
        {"de-u-co-phonebook", "value, \"phonebook\""},
        {"de-u-co-phonebk-numeric", "type, \"phonebk-numeric\""},
        {"de-u-co", "collation type"},
        {"en-u-co-phonebk", "this language has"},
        {"de-u-oc-phonebk", "option, \"oc\""},
        {"de-u-ca-phonebk", "option, \"ca\""},
        {"de-u-phonebk", "option, \"phonebk\""},
        {"de-u", "option, \"\""},
        {"de-u-kn-", "option, \"\""},
        {"de-co-phonebk", "variant, \"phonebk\""},
        {"de-x-co-phonebk", "variant, \"x\""},
        {"de-phonebk", "variant, \"phonebk\""},
        {"de__PHONEBOOK", "variant, \"PHONEBOOK\""},
        {"en-u-kn-ture", "values of its options"},
        {"en-u-ks-level9", "values of its options"},
        {"en-u-ks", "values of its options"},
        {"en-u-kf-uper", "values of its options"},
        {"en-u-ka-shiftd", "values of its options"},
        {"en-u-kv-pnct", "values of its options"},
        {"en-u-kr-grek-ltan", "values of its options"},
        {"en-u-va-psoix", "variant, \"psoix\""},
        {"en-u-kn-true-kn-false", "repeated option, \"kn\""},
        {"en-u-kn-u-kb", "option, \"u\""},
        {"de@collation=phonebok", "type, \"phonebok\""},
        {"de@colation=phonebook", "option, \"colation\""},
        {"de@collation=phonebook;colNumric=yes", "option, \"colNumric\""},
        {"de@collation=", "cannot read, \"collation\""},
        {"de@phonebook", "option, \"phonebook\""},
        {"de@co=phonebk", "option, \"co\""},
        {"en@colStrength=primry", "values of its options"},
        {"de-u-co-phonebk@colNumeric=yes", "malformed value"},
        {"de.u-co-phonebk", "encoding"},
        {"de.UTF-8-u-co-phonebk", "encoding"},
        {"fr-CQA", "variant, \"CQA\""},
        {"en-UK", "variant, \"UK\""},
        {"zh-Hnat", "variant, \"Hnat\""},
        {"zh-TW-Hant", "variant, \"Hant\""},
        {"dx-u-co-phonebk", "no locale"},
        {"sw3", "no locale"},
        {"-u-kn", "no locale"},
    };
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++) {
        const char *locale = mistakes[i][0];
        cr_expect_eq(add_locale(locale), ARTFILE_INVALID, "%s", locale);
        cr_expect(strstr(artfile_error_detail(), mistakes[i][1]), "%s: %s", locale,
                  artfile_error_detail());
    }
}

Test(collation, icu_is_loaded_once_there_are_descriptors_again)
{
    struct rlimit before;
    getrlimit(RLIMIT_NOFILE, &before);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, before.rlim_max});
    int at_the_limit = add_locale("en");
    setrlimit(RLIMIT_NOFILE, &before);
    cr_assert_eq(at_the_limit, ARTFILE_COLLATION);
    assert_ok(add_locale("en"));
}

Test(collation, every_spelling_that_icu_follows_is_taken)
{
    char locales[] =
        "root und en EN en-US en_us en_US.UTF-8 sv_SE.utf8 es-419 zh-Hant zh_Hant_TW sr-Latn-RS "
        "sq-XK @colNumeric=yes fil no nb en_US_POSIX en-US-u-va-posix ca-ES-valencia de-1996 "
        "de-x-icu en-u-nu-latn en-US-u-ca-gregory de-DE-u-co-phonebk-nu-latn de_DE@euro en-EU "
        "de-CH-u-co-phonebk-x-icu ja@calendar=japanese de_DE.ISO-8859-15@euro "
        "es-u-co-trad zh-u-co-stroke zh-TW-u-co-pinyin si-u-co-dict en-u-co-emoji und-u-co-search "
        "de-u-co-standard DE-U-CO-PHONEBK de-AT-u-co-phonebk root-u-kn en-u-kn-false "
        "en-u-kr-grek-latn-digit en-u-ka-shifted-kv-space en-u-kb-kc-kk-kf-upper-ks-identic "
        "de@collation=phonebook de_DE@COLLATION=PHONEBOOK;colnumeric=yes; "
        "en@colStrength=primary;colCaseLevel=yes;colAlternate=shifted;colReorder=Grek";
    for (char *locale = strtok(locales, " "); locale; locale = strtok(NULL, " "))
        cr_expect_eq(add_locale(locale), 0, "%s: %s", locale, artfile_error_detail());
}

Test(collation, a_stored_locale_with_a_mistake_keeps_its_order)
{
    artfile_schema *stored, *german = collated("de", 0);
    uint8_t room[2][ROOM], bytes[] = "\1\0\1\0\0\1\0\020de-u-co-phonebok####";
    memcpy(bytes + sizeof bytes - 1 - COLLATOR_VERSION_SIZE,
           german->sections[ARTFILE_IN_KEY].fields[0].collation->version, COLLATOR_VERSION_SIZE);
    scratch_index index = scratch_open();
    assert_ok(schema_store_set(index.tree, (artfile_bytes){bytes, sizeof bytes}));
    cr_assert_eq(add_locale("de-u-co-phonebok"), ARTFILE_INVALID);
    assert_ok(artfile_tree_get_schema(index.tree, &stored));
    scratch_close(index);

    assert_bytes(key_of(stored, "Müller", room[0]), key_of(german, "Müller", room[1]));
    artfile_schema *copy = collated("de-u-co-phonebok", 0);
    assert_ok(artfile_schema_compare(stored, copy, 0));
    cr_assert_eq(add_locale("de-u-co-phonebuk"), ARTFILE_INVALID);
    artfile_schema_free(stored);
    artfile_schema_free(copy);
    artfile_schema_free(german);
}

static int is_icu(struct dl_phdr_info *library, size_t size, void *context)
{
    (void)size, (void)context;
    return strstr(library->dlpi_name, "libicu") != NULL;
}

Test(collation, under_another_version_keys_split_but_are_not_made)
{
    scratch_index index = scratch_open();
    assert_ok(schema_store_set(index.tree, BYTES("\1\0\1\0\0\1\0\2sv\1\2\3\4\0")));
    artfile_schema *old;
    assert_ok(artfile_tree_get_schema(index.tree, &old));
    scratch_close(index);
    uint8_t room[ROOM];
    artfile_cell cell;
    assert_ok(artfile_key_split(old, BYTES("any\1sort\1key\0år"), room, &cell));
    assert_bytes(cell.as.bytes, BYTES("år"));
    cr_assert_not(dl_iterate_phdr(is_icu, NULL));

    artfile_buffer key = BUFFER(room);
    cr_assert_eq(artfile_key_from_text(old, &BYTES("år"), 1, &key), ARTFILE_COLLATION);
    assert_detail("version 1.2.3.4 of the \"sv\" collator");
    cr_assert(dl_iterate_phdr(is_icu, NULL));
    cr_assert_eq(artfile_key_bound(old, &cell, 1, ARTFILE_BOUND_AFTER, &key), ARTFILE_COLLATION);

    artfile_schema *current = collated("sv", 0);
    cr_assert_eq(artfile_schema_compare(old, current, 0), ARTFILE_COLLATION);
    artfile_schema_free(current);
    artfile_schema_free(old);
}
