/* Threads share a stored schema from its first use, when the collator and the table of powers are
 * still to be made. A plain program, so that it also runs under ThreadSanitizer. */
#include <artfile.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { THREADS = 4, ROOM = 256 };

static const artfile_bytes texts[] = {{"Åre", 4}, {"1.25e-9", 7}};
static artfile_schema *shared;
static char expected_room[ROOM];
static artfile_buffer expected = {.data = expected_room, .capacity = ROOM};

static void require(bool holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "%s: %s\n", what, artfile_error_detail());
        abort();
    }
}
#define REQUIRE(condition) require(condition, #condition)

static void *work(void *unused)
{
    for (int i = 0; i < 2000; i++) {
        char key_room[ROOM], scratch[ROOM], text_room[ROOM];
        artfile_buffer key = {.data = key_room, .capacity = ROOM};
        artfile_buffer text = {.data = text_room, .capacity = ROOM};
        artfile_cell cells[2];
        REQUIRE(artfile_key_from_text(shared, texts, 2, &key) == 0);
        REQUIRE(key.size == expected.size && memcmp(key.data, expected.data, key.size) == 0);
        REQUIRE(artfile_key_split(shared, (artfile_bytes){key.data, key.size}, scratch, cells) ==
                0);
        REQUIRE(artfile_cell_format(ARTFILE_TYPE_F64, &cells[1], &text) == 0);
        REQUIRE(text.size == texts[1].size && memcmp(text.data, texts[1].data, text.size) == 0);
    }
    return unused;
}

static void store_and_read(const artfile_schema *built)
{
    char path[64];
    snprintf(path, sizeof path, P_tmpdir "/artfile-schema-%d.art", (int)getpid());
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    REQUIRE(artfile_open(path, ARTFILE_CREATE_ON_COMMIT, &file) == 0);
    REQUIRE(artfile_begin(file, ARTFILE_WRITE, &txn) == 0);
    REQUIRE(artfile_tree_open(txn, NULL, 0, &tree) == 0);
    REQUIRE(artfile_tree_set_schema(tree, built) == 0);
    REQUIRE(artfile_tree_get_schema(tree, &shared) == 0);
    artfile_abort(txn);
    artfile_close(file);
}

int main(void)
{
    artfile_field city = {.size = sizeof city};
    artfile_field number = {.size = sizeof number, .type = ARTFILE_TYPE_F64};
#ifdef ARTFILE_HAVE_ICU
    city.collation = "sv";
#endif
    artfile_schema *built;
    REQUIRE(artfile_schema_create(0, &built) == 0);
    REQUIRE(artfile_schema_add(built, ARTFILE_IN_KEY, &city) == 0);
    REQUIRE(artfile_schema_add(built, ARTFILE_IN_KEY, &number) == 0);
    REQUIRE(artfile_key_from_text(built, texts, 2, &expected) == 0);
    store_and_read(built);

    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++)
        REQUIRE(pthread_create(&threads[i], NULL, work, NULL) == 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    artfile_schema_free(built);
    artfile_schema_free(shared);
    return 0;
}
