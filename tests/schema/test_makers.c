/* Keys that one ICU made, used under another that has the same collator versions. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "api/schema_store.h"
#include "pretend.h"
#include "released.h"
#include "schema/icu.h"
#include "schema/stream.h"
#include "support.h"

enum { WORDS = 3000, RARE = 0xA66E };
static const char rare_word[] = "word 1500 \uA66E";

static char path[4096];
static artfile *file;
static artfile_txn *txn;
static artfile_tree *tree;

static void open_file(void)
{
    const char *folder = getenv("TMPDIR");
    (void)snprintf(path, sizeof path, "%s/makers-%d.art", folder ? folder : "/tmp", getpid());
    assert_ok(artfile_open(path, ARTFILE_CREATE | ARTFILE_NO_SYNC, &file));
    pretend_icu((other_icu){0});
}

static void remove_file(void)
{
    artfile_abort(txn);
    artfile_close(file);
    unlink(path);
}

TestSuite(makers, .init = open_file, .fini = remove_file);

static void begin(unsigned flags)
{
    artfile_abort(txn);
    assert_ok(artfile_begin(file, flags, &txn));
    assert_ok(artfile_tree_open(txn, NULL, 0, &tree));
}

static void commit(void)
{
    assert_ok(artfile_commit(txn));
    txn = NULL;
}

/* Bit 0 makes the text descending, bit 1 nullable, and bit 2 puts another field first. */
static artfile_schema *new_schema(const char *locale, unsigned shape)
{
    artfile_schema *schema;
    assert_ok(artfile_schema_create(0, &schema));
    artfile_field field = {.size = sizeof field, .flags = shape & 3, .collation = "sv"};
    if (shape & 4)
        assert_ok(artfile_schema_add(schema, ARTFILE_IN_KEY, &field));
    field.collation = locale;
    assert_ok(artfile_schema_add(schema, ARTFILE_IN_KEY, &field));
    return schema;
}

static artfile_schema *stored_schema(void)
{
    artfile_schema *schema;
    assert_ok(artfile_tree_get_schema(tree, &schema));
    return schema;
}

static int make_key(const artfile_schema *schema, const char *text, artfile_buffer *key)
{
    artfile_bytes texts[] = {BYTES("first"), {text, strlen(text)}};
    size_t count = artfile_schema_count(schema, ARTFILE_IN_KEY);
    return artfile_key_from_text(schema, texts + 2 - count, count, key);
}

static void put(const artfile_schema *schema, const char *text)
{
    uint8_t room[ROOM];
    artfile_buffer key = BUFFER(room);
    assert_ok(make_key(schema, text, &key));
    assert_ok(artfile_put(tree, bytes_of(key), BYTES(""), 0));
}

/* As a program does: with the tree's schema. */
static int look_up(const char *text)
{
    uint8_t room[ROOM];
    artfile_buffer key = BUFFER(room);
    artfile_bytes value;
    artfile_schema *schema = stored_schema();
    int result = make_key(schema, text, &key);
    artfile_schema_free(schema);
    return result ? result : artfile_get(tree, bytes_of(key), &value);
}

/* Many plain words and one rare one. Bit 3 of the shape makes the tree non-unique. */
static void build(unsigned shape, bool as_released)
{
    begin(ARTFILE_WRITE);
    assert_ok(artfile_tree_clear(tree));
    assert_ok(artfile_tree_open(txn, NULL, shape & 8 ? ARTFILE_NON_UNIQUE : ARTFILE_UNIQUE, &tree));
    artfile_schema *schema = new_schema("en", shape);
    assert_ok(artfile_tree_set_schema(tree, schema));
    for (unsigned i = 0; i < WORDS; i++) {
        char word[32];
        (void)snprintf(word, sizeof word, "word %04u", i);
        put(schema, word);
    }
    put(schema, rare_word);
    artfile_schema_free(schema);
    if (as_released)
        assert_ok(forget_maker(tree));
    commit();
    begin(0);
}

static int keep_notice(void *text, const artfile_finding *finding)
{
    cr_assert_eq(finding->kind, ARTFILE_FINDING_NOTICE, "%s", finding->what);
    (void)snprintf(text, ROOM, "%s", finding->what);
    return 0;
}

static void assert_check(int result, const char *notice)
{
    char text[ROOM] = "";
    cr_assert_eq(artfile_check_file(path, 0, keep_notice, text, NULL), result, "%s", text);
    cr_assert(notice ? strstr(text, notice) != NULL : !text[0], "%s", text);
}

Test(makers, every_other_icu_is_refused_even_if_no_sample_shows_it)
{
    const other_icu others[] = {{.moved = RARE, .later = {1, 0}},
                                {.moved = RARE, .later = {0, 1}},
                                {.moved = RARE, .has_new_rules = true},
                                {.moved = '&'}};
    build(0, false);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        pretend_icu(others[i]);
        cr_assert_eq(look_up(rare_word), ARTFILE_COLLATION, "ICU %zu", i);
        assert_detail(i < 2 ? ", and ICU " : "another build of ICU");
        artfile_schema *stored = stored_schema(), *fresh = new_schema("en", 0);
        cr_assert_eq(artfile_schema_compare(stored, fresh, 0), ARTFILE_COLLATION);
        artfile_schema_free(stored);
        artfile_schema_free(fresh);
    }
    assert_check(0, "may order them differently");
    pretend_icu((other_icu){0});
    assert_ok(look_up(rare_word));
    assert_check(0, NULL);
}

Test(makers, the_maker_has_the_specified_bits)
{
    pretend_icu((other_icu){.later = {2, 3}});
    build(0, false);
    artfile_bytes stored;
    assert_ok(schema_store_get(tree, &stored));
    stream in = stream_begin(stored);
    cr_assert_eq(take_varint(&in), 1);
    UVersionInfo release;
    icu.get_release(release);
    cr_assert_eq((uint32_t)take_varint(&in), (uint32_t)release[0] << 24 | release[1] << 16);
    artfile_schema *schema = stored_schema();
    cr_assert_eq(artfile_schema_source(schema), 0);
    artfile_schema_free(schema);
}

Test(makers, one_rare_key_refuses_a_released_file)
{
    for (unsigned shape = 0; shape < 16; shape++) {
        pretend_icu((other_icu){.moved = RARE});
        build(shape, true);
        pretend_icu((other_icu){0});
        cr_assert_eq(look_up(rare_word), ARTFILE_COLLATION, "shape %u", shape);
        assert_detail("1 key, such as");
        artfile_schema *stored = stored_schema(), *fresh = new_schema("en", shape);
        uint8_t room[ROOM];
        artfile_buffer bound = BUFFER(room);
        cr_assert_eq(artfile_key_bound(stored, &(artfile_cell){.as.bytes = BYTES("w")}, 1,
                                       ARTFILE_BOUND_PREFIX, &bound),
                     ARTFILE_COLLATION);
        cr_assert_eq(artfile_schema_compare(stored, fresh, 0), ARTFILE_COLLATION);
        cr_assert_eq(artfile_schema_compare(fresh, stored, 0), ARTFILE_COLLATION);
        artfile_schema_free(stored);
        artfile_schema_free(fresh);
        assert_check(ARTFILE_COLLATION, "1 key, such as");
    }
}

Test(makers, a_released_file_answers_while_its_own_keys_agree)
{
    build(0, true);
    pretend_icu((other_icu){.moved = '&', .later = {1, 0}});
    assert_ok(look_up(rare_word));
    cr_assert_eq(look_up("AT&T"), ARTFILE_NOT_FOUND);
    assert_check(0, NULL);

    /* What has passed is the contents, not the file. */
    pretend_icu((other_icu){0});
    begin(ARTFILE_WRITE);
    artfile_schema *own = new_schema("en", 0);
    put(own, "AT&T");
    artfile_schema_free(own);
    commit();
    pretend_icu((other_icu){.moved = '&', .later = {1, 0}});
    begin(0);
    cr_assert_eq(look_up("AT&T"), ARTFILE_COLLATION);
}

static size_t cost_of_lookup(unsigned flags)
{
    begin(flags);
    size_t before = sort_keys_made;
    assert_ok(look_up(rare_word));
    return sort_keys_made - before;
}

Test(makers, short_transactions_do_not_read_the_keys_again)
{
    enum { FEW = 4 };
    build(0, false);
    cr_assert_lt(cost_of_lookup(0), FEW);
    build(0, true);
    uint64_t number = artfile_txn_number(txn);
    cr_assert_gt(cost_of_lookup(0), WORDS);
    cr_assert_lt(cost_of_lookup(0), FEW);
    cr_assert_lt(cost_of_lookup(ARTFILE_WRITE), FEW);
    commit();
    begin(0);
    cr_assert_eq(artfile_txn_number(txn), number, "reading a schema is no change");

    for (unsigned round = 0; round < 3; round++) {
        cr_assert_lt(cost_of_lookup(ARTFILE_WRITE), FEW);
        artfile_schema *schema = stored_schema();
        put(schema, &"AT&T"[round]);
        artfile_schema_free(schema);
        commit();
        cr_assert_lt(cost_of_lookup(0), FEW);
    }
    assert_ok(artfile_check(txn));
    pretend_icu((other_icu){.moved = '&', .later = {1, 0}});
    cr_assert_eq(look_up("AT&T"), ARTFILE_COLLATION);
    assert_detail("may order them differently");
}

static int set_new_schema(const char *locale)
{
    artfile_schema *schema = new_schema(locale, 0);
    int result = artfile_tree_set_schema(tree, schema);
    artfile_schema_free(schema);
    return result;
}

Test(makers, storing_a_schema_vouches_only_for_keys_that_agree)
{
    for (unsigned as_released = 0; as_released < 2; as_released++) {
        pretend_icu((other_icu){0});
        build(0, as_released);
        begin(ARTFILE_WRITE);
        pretend_icu((other_icu){.moved = RARE, .later = {1, 0}});
        cr_assert_eq(set_new_schema("en"), ARTFILE_COLLATION);
        assert_ok(set_new_schema("de"));
        cr_assert_eq(look_up(rare_word), ARTFILE_COLLATION);

        begin(ARTFILE_WRITE);
        pretend_icu((other_icu){.moved = '&', .later = {1, 0}});
        assert_ok(set_new_schema("en"));
        commit();
        cr_assert_lt(cost_of_lookup(0), WORDS);
    }
}

Test(makers, a_schema_that_is_copied_with_its_keys_stays_refused)
{
    for (unsigned as_released = 0; as_released < 2; as_released++) {
        pretend_icu((other_icu){.moved = RARE, .later = {1, 0}});
        build(0, as_released);
        pretend_icu((other_icu){0});
        begin(ARTFILE_WRITE);
        artfile_schema *schema = stored_schema();
        assert_ok(artfile_tree_set_schema(tree, NULL));
        assert_ok(artfile_tree_set_schema(tree, schema));
        artfile_schema_free(schema);
        commit();
        assert_ok(artfile_compact(file, 0, NULL));
        begin(0);
        cr_assert_eq(look_up(rare_word), ARTFILE_COLLATION);
    }
}

/* Otherwise a merge could pass keys from one ICU, by way of an empty shard, to another's tree. */
Test(makers, an_empty_released_tree_fits_only_this_icu)
{
    pretend_icu((other_icu){.later = {1, 0}});
    build(0, false);
    pretend_icu((other_icu){0});
    begin(ARTFILE_WRITE);
    artfile_schema *foreign = stored_schema(), *own = new_schema("en", 0);
    assert_ok(artfile_tree_clear(tree));
    assert_ok(forget_maker(tree));
    artfile_schema *empty = stored_schema();
    assert_ok(artfile_schema_compare(empty, own, 0));
    cr_assert_eq(artfile_schema_compare(empty, foreign, 0), ARTFILE_COLLATION);
    artfile_schema_free(foreign);
    artfile_schema_free(own);
    artfile_schema_free(empty);
}

Test(makers, a_check_mentions_a_collator_of_another_version)
{
    begin(ARTFILE_WRITE);
    assert_ok(schema_store_set(tree, BYTES("\1\0\1\0\0\1\0\2sv\1\2\3\4\0")));
    assert_ok(artfile_put(tree, BYTES("any\1sort\1key\0år"), BYTES(""), 0));
    commit();
    assert_check(0, "version 1.2.3.4");
    begin(0);
    cr_assert_eq(artfile_tree_open(txn, "absent", 0, &(artfile_tree *){0}), ARTFILE_NOT_FOUND);
    artfile_schema_free(stored_schema());
    assert_detail("absent");
    cr_assert_eq(look_up("år"), ARTFILE_COLLATION);
}
