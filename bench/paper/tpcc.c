/* The keys of the paper's Table IV, by TPC-C's rules for filling a database of five warehouses.
 * Integers take 4 bytes, big-endian, and text ends with a zero. */
#include <endian.h>
#include <string.h>

#include "experiments.h"
#include "index.h"

enum { WAREHOUSES = 5, DISTRICTS = 10, ALL_DISTRICTS = WAREHOUSES * DISTRICTS, CUSTOMERS = 3000 };

typedef struct {
    loader load;
    size_t keys; /* that the index is to have */
    random_source random;
    size_t size;
    uint8_t key[64];
} table;

static void append(table *self, const void *bytes, size_t size)
{
    memcpy(self->key + self->size, bytes, size);
    self->size += size;
}

static void append_integer(table *self, size_t number)
{
    append(self, &(uint32_t){htobe32((uint32_t)number)}, sizeof(uint32_t));
}

/* Districts count through all warehouses, from 0. */
static void append_district(table *self, size_t district)
{
    append_integer(self, district / DISTRICTS + 1);
    append_integer(self, district % DISTRICTS + 1);
}

/* The value is the row's identifier. */
static void add_unique(table *self)
{
    uint64_t row = self->load.added.count;
    loader_add(&self->load, (artfile_bytes){self->key, self->size},
               (artfile_bytes){&row, sizeof row});
    self->size = 0;
}

/* The identifier ends the key, so it needs no value. */
static void add_with_row(table *self)
{
    append(self, &(uint64_t){htobe64(self->load.added.count)}, sizeof(uint64_t));
    loader_add(&self->load, (artfile_bytes){self->key, self->size}, (artfile_bytes){"", 0});
    self->size = 0;
}

/* TPC-C's NURand, from 0: the OR of two uniform numbers favours those with many bits set. */
static size_t skewed_below(table *self, size_t mask, size_t limit)
{
    return (random_below(&self->random, mask + 1) | random_below(&self->random, limit)) % limit;
}

/* A group's part of the keys. */
static size_t share(const table *self, size_t group, size_t groups)
{
    return (self->keys + groups - 1 - group) / groups;
}

static void fill_items(table *self)
{
    for (size_t item = 1; item <= self->keys; item++) {
        append_integer(self, item);
        add_unique(self);
    }
}

static void fill_stock(table *self)
{
    for (size_t warehouse = 0; warehouse < WAREHOUSES; warehouse++) {
        for (size_t item = 1; item <= share(self, warehouse, WAREHOUSES); item++) {
            append_integer(self, warehouse + 1);
            append_integer(self, item);
            add_unique(self);
        }
    }
}

/* Customers and orders alike are numbered within their district. */
static void fill_by_district(table *self)
{
    for (size_t district = 0; district < ALL_DISTRICTS; district++) {
        for (size_t number = 1; number <= share(self, district, ALL_DISTRICTS); number++) {
            append_district(self, district);
            append_integer(self, number);
            add_unique(self);
        }
    }
}

/* A last name spells three digits. A first name is 8 to 16 random letters. */
static void append_names(table *self, size_t customer)
{
    static const char *const syllables[] = {"BAR", "OUGHT", "ABLE",  "PRI",   "PRES",
                                            "ESE", "ANTI",  "CALLY", "ATION", "EING"};
    size_t digits = customer < 1000 ? customer : skewed_below(self, 255, 1000);
    for (size_t unit = 100; unit > 0; unit /= 10)
        append(self, syllables[digits / unit % 10], strlen(syllables[digits / unit % 10]));
    append(self, "", 1);
    for (size_t letters = 8 + random_below(&self->random, 9); letters > 0; letters--)
        append(self, &(char){(char)('a' + random_below(&self->random, 26))}, 1);
    append(self, "", 1);
}

static void fill_customer_names(table *self)
{
    for (size_t district = 0; district < ALL_DISTRICTS; district++) {
        for (size_t customer = 0; customer < share(self, district, ALL_DISTRICTS); customer++) {
            append_district(self, district);
            append_names(self, customer);
            add_with_row(self);
        }
    }
}

/* The districts take their orders in turn. */
static void fill_orders_by_customer(table *self)
{
    for (size_t row = 0; row < self->keys; row++) {
        append_district(self, row % ALL_DISTRICTS);
        append_integer(self, 1 + skewed_below(self, 1023, CUSTOMERS));
        append_integer(self, 1 + row / ALL_DISTRICTS);
        add_with_row(self);
    }
}

/* An order has 5 to 15 lines. */
static void fill_order_lines(table *self)
{
    for (size_t district = 0; district < ALL_DISTRICTS; district++) {
        size_t left = share(self, district, ALL_DISTRICTS);
        for (size_t order = 1; left > 0; order++) {
            size_t lines = smaller(left, 5 + random_below(&self->random, 11));
            for (size_t line = 1; line <= lines; line++) {
                append_district(self, district);
                append_integer(self, order);
                append_integer(self, line);
                add_unique(self);
            }
            left -= lines;
        }
    }
}

void measure_tpcc_index(size_t number, size_t keys)
{
    static const struct {
        void (*fill)(table *self);
        bool in_key_order;
    } indexes[] = {
        {fill_items, true},       {fill_by_district, true}, {fill_customer_names, false},
        {fill_stock, true},       {fill_by_district, true}, {fill_orders_by_customer, false},
        {fill_order_lines, true},
    };
    if (number > COUNT_OF(indexes))
        die("TPC-C has no index %zu", number);
    table self = {loader_begin(INDEX_PATH, ARTFILE_LAYOUT_ART, indexes[number - 1].in_key_order),
                  keys, .random = {9}};
    indexes[number - 1].fill(&self);
    loader_finish(&self.load);
    index_measure(INDEX_PATH, "artfile");
    index_measure_textbook(INDEX_PATH);
    index_remove(INDEX_PATH);
}
