#include "ledger.h"

#include <string.h>

#include "../crash/random.h"

enum { ACCOUNTS = 2000, JOURNAL_LINES = 16, LONGEST_LINE = 20000, TRANSFERS = 4 };

typedef struct {
    uint64_t line, weighted_sum;
} summary;

static const artfile_bytes summary_key = {"summary", 7};

static void load(artfile_tree *tree, artfile_bytes key, void *into, size_t size)
{
    artfile_bytes value;
    OK(artfile_get(tree, key, &value));
    MUST(value.size == size);
    memcpy(into, value.data, size);
}

static uint64_t weight_of(uint64_t account)
{
    return scramble(account + 1);
}

/* Mostly short; a few lie out of line, and some of those are longer than a segment. */
static artfile_bytes line_text(uint64_t line, uint8_t room[LONGEST_LINE])
{
    uint64_t random = line;
    size_t size = random_below(&random, one_in(&random, 8) ? LONGEST_LINE : 200);
    random_fill(&random, room, size);
    return (artfile_bytes){room, size};
}

/* Balances wrap around, so they always sum to 0. */
static void credit(artfile_tree *accounts, uint64_t account, uint64_t amount, summary *totals)
{
    uint8_t room[8];
    artfile_bytes key = number_key(weight_of(account), room);
    uint64_t balance;
    load(accounts, key, &balance, sizeof balance);
    balance += amount;
    OK(artfile_put(accounts, key, (artfile_bytes){&balance, sizeof balance}, 0));
    totals->weighted_sum += amount * weight_of(account);
}

static void record(artfile_txn *txn, summary totals)
{
    uint8_t room[8];
    uint8_t text[LONGEST_LINE];
    artfile_tree *journal = tree_named(txn, "journal", ARTFILE_CREATE);
    OK(artfile_put(journal, number_key(totals.line, room), line_text(totals.line, text), 0));
    if (totals.line >= JOURNAL_LINES)
        OK(artfile_delete(journal, number_key(totals.line - JOURNAL_LINES, room)));
    OK(artfile_put(tree_named(txn, NULL, 0), summary_key, (artfile_bytes){&totals, sizeof totals},
                   0));
}

artfile *ledger_create(const char *path, unsigned flags)
{
    artfile *file = open_index(path, flags | ARTFILE_CREATE);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *accounts = tree_named(txn, "accounts", ARTFILE_CREATE);
    for (uint64_t account = 0, balance = 0; account < ACCOUNTS; account++) {
        uint8_t room[8];
        OK(artfile_put(accounts, number_key(weight_of(account), room),
                       (artfile_bytes){&balance, sizeof balance}, 0));
    }
    record(txn, (summary){0});
    OK(artfile_commit(txn));
    return file;
}

uint64_t ledger_change(artfile_txn *txn)
{
    summary totals;
    load(tree_named(txn, NULL, 0), summary_key, &totals, sizeof totals);
    artfile_tree *accounts = tree_named(txn, "accounts", 0);
    uint64_t random = scramble(++totals.line);
    for (int i = 0; i < TRANSFERS; i++) {
        uint64_t amount = random_word(&random);
        credit(accounts, random_below(&random, ACCOUNTS), amount, &totals);
        credit(accounts, random_below(&random, ACCOUNTS), -amount, &totals);
    }
    record(txn, totals);
    return totals.line;
}

uint64_t ledger_commit(artfile *file, unsigned times)
{
    uint64_t line = 0;
    while (times-- > 0) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        line = ledger_change(txn);
        OK(artfile_commit(txn));
    }
    return line;
}

static void verify_accounts(artfile_txn *txn, summary totals)
{
    artfile_cursor *cursor;
    OK(artfile_cursor_open(tree_named(txn, "accounts", 0), &cursor));
    uint64_t sum = 0;
    for (int i = 0; i < ACCOUNTS; i++) {
        artfile_bytes key;
        artfile_bytes value;
        uint64_t weight = 0;
        uint64_t balance;
        OK(artfile_cursor_next(cursor, &key, &value));
        MUST(key.size == 8 && value.size == 8);
        for (size_t at = 0; at < key.size; at++)
            weight = weight << 8 | ((const uint8_t *)key.data)[at];
        memcpy(&balance, value.data, sizeof balance);
        sum += balance;
        totals.weighted_sum -= balance * weight;
    }
    GIVES(ARTFILE_NOT_FOUND, artfile_cursor_next(cursor, NULL, NULL));
    artfile_cursor_close(cursor);
    MUST(sum == 0 && totals.weighted_sum == 0);
}

static void verify_journal(artfile_txn *txn, uint64_t last)
{
    artfile_tree *journal = tree_named(txn, "journal", 0);
    uint64_t count;
    OK(artfile_count(journal, NULL, NULL, &count));
    MUST(count == (last < JOURNAL_LINES ? last + 1 : JOURNAL_LINES));
    for (uint64_t line = last + 1 - count; line <= last; line++) {
        uint8_t room[8];
        uint8_t text[LONGEST_LINE];
        artfile_bytes expected = line_text(line, text);
        artfile_bytes found;
        OK(artfile_get(journal, number_key(line, room), &found));
        MUST(found.size == expected.size && memcmp(found.data, text, found.size) == 0);
    }
}

uint64_t ledger_verify(artfile_txn *txn)
{
    summary totals;
    load(tree_named(txn, NULL, 0), summary_key, &totals, sizeof totals);
    verify_accounts(txn, totals);
    verify_journal(txn, totals.line);
    return totals.line;
}

uint64_t ledger_verify_file(const char *path)
{
    artfile *file = open_index(path, 0);
    artfile_txn *txn = begin(file, 0);
    OK(artfile_check(txn));
    uint64_t line = ledger_verify(txn);
    artfile_abort(txn);
    artfile_close(file);
    return line;
}
