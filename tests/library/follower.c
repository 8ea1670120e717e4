#include "follower.h"

static void set_anchor(follower *self, artfile_bytes key, uint64_t arrival)
{
    model_clear(&self->anchor);
    model_append(&self->anchor, key, TEXT(""));
    self->arrival = arrival;
}

void seek_follower(follower *self, artfile_bytes key)
{
    set_anchor(self, key, 0);
    self->place = SOUGHT;
    expect_ok(artfile_cursor_seek(self->cursor, self->anchor.rows->key));
}

void close_follower(follower *self)
{
    artfile_cursor_close(self->cursor);
    model_clear(&self->anchor);
}

size_t rows_before(const follower *self, const model *rows)
{
    if (self->place == AT_START || self->place == AT_END)
        return self->place == AT_START ? 0 : rows->count;
    uint64_t arrival = self->arrival + (self->place == AFTER_ROW);
    if (!rows->non_unique)
        arrival = self->place == AFTER_ROW ? UINT64_MAX : 0;
    return model_rank(rows, self->anchor.rows->key, arrival);
}

bool step_follower(follower *self, const model *rows, bool forward)
{
    size_t index = rows_before(self, rows) - !forward;
    artfile_bytes key;
    artfile_bytes value;
    int result = forward ? artfile_cursor_next(self->cursor, &key, &value)
                         : artfile_cursor_prev(self->cursor, &key, &value);
    expect_result(result, index < rows->count ? 0 : ARTFILE_NOT_FOUND);
    if (result != 0)
        return false;
    expect_bytes(key, rows->rows[index].key);
    expect_bytes(value, rows->rows[index].value);
    set_anchor(self, key, rows->rows[index].arrival);
    self->place = forward ? AFTER_ROW : BEFORE_ROW;
    return true;
}
