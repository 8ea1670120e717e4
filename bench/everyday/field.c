#include "field.h"

#include <stdio.h>
#include <stdlib.h>

#include "folder.h"

/* Keys in random order can be inserted again once they are deleted, so a fixed number will do. */
static size_t capacity_for(const data_set *data, size_t inserts)
{
    if (data->start == START_EMPTY)
        return inserts;
    return data->entries + larger(data->entries / 2, data->order == ORDER_RANDOM ? 0 : inserts + 1);
}

/* Two copies of half-empty pages, with more to spare for a writer that outruns a reader. */
static size_t room_for(const model *expected)
{
    size_t key_bytes = expected->keys.starts[expected->keys.count];
    return 6 * (key_bytes + expected->capacity * (expected->data.value_size + 16)) + (1 << 30);
}

field field_new(const lineup *stores, const data_set *data, key_shape shape, size_t inserts)
{
    field self = {.expected = model_new(data, shape, capacity_for(data, inserts))};
    self.options = (store_options){.room = room_for(&self.expected),
                                   .integer_keys = shape_is_integer(shape),
                                   .non_unique = data->non_unique,
                                   .cached = data->start != START_EMPTY};
    size_t stored = data->start == START_EMPTY ? 0 : data->entries;
    self.load = plan_load(&self.expected, data->start == START_AGED ? stored / 5 * 4 : stored);
    self.ageing = plan_resize(&self.expected, stored);
    for (size_t i = 0; i < stores->count; i++) {
        if (data->non_unique && stores->kinds[i]->is_basic)
            continue;
        entrant *added = &self.entrants[self.count++];
        added->kind = stores->kinds[i];
        snprintf(added->folder, sizeof added->folder, "scratch.%s", added->kind->name);
    }
    return self;
}

void field_free(field *self)
{
    for (entrant *each = self->entrants; each < self->entrants + self->count; each++) {
        entrant_close(each);
        folder_remove(each->folder);
    }
    model_free(&self->expected);
    script_free(&self->load);
    script_free(&self->ageing);
}

/* Nothing stays dirty, for the kernel to write back in the middle of a later turn. */
void field_reopen(field *self, const store_options *options, const char *doing)
{
    script check = plan_check(&self->expected);
    self->options = *options;
    for (entrant *each = self->entrants; each < self->entrants + self->count; each++) {
        entrant_close(each);
        folder_sync(each->folder);
        entrant_open(each, options);
        entrant_play(each, &check, doing);
    }
    script_free(&check);
}

void entrant_build(entrant *self, const field *all)
{
    store_options options = all->options;
    options.durable = options.verifies = options.cold = options.cached = false;
    folder_make(self->folder);
    if (all->load.count + all->ageing.count == 0)
        return;
    entrant_open(self, &options);
    entrant_play(self, &all->load, "the load");
    entrant_play(self, &all->ageing, "the first inserts");
    entrant_close(self);
    folder_recache(self->folder);
}

void entrant_open(entrant *self, const store_options *options)
{
    self->store = self->kind->open(self->folder, options);
}

void entrant_close(entrant *self)
{
    if (self->store)
        self->kind->calls->close(self->store);
    self->store = NULL;
}

void entrant_play(const entrant *self, const script *calls, const char *doing)
{
    play(self->kind, self->store, &(lane){.calls = *calls}, 1, doing);
}
