/*
 * Taking back changes to drafts. They are still changed in place under a savepoint, so the first
 * change to a leaf, or to one edge of a router, saves its bytes. A block or a held value that is
 * older than the savepoint is not freed, but noted. What is younger needs neither.
 */
#include "tree/editor.h"

/* The low bits of a note's key. The rest is an address, or a held value's number. */
enum {
    IS_HELD = 1,
    MADE = 0,    /* since the savepoint */
    DROPPED = 2, /* and to be freed once no savepoint needs it */
    SAVED = 4,   /* bytes of a block */
    ACTIONS = MADE | DROPPED | SAVED,
    KEY_BITS = 3,
};

typedef struct {
    undo_note head;
    const void *block; /* in which saved bytes lie */
    uint32_t size;     /* of those bytes, or else the capacity of the block */
    bool is_freed;     /* of what was made: it has gone again */
    union {
        uint8_t few[sizeof(edge)];
        struct {
            void *bytes;
            uint32_t capacity;
        } many;
    };
} draft_note;

static uint64_t key_of_block(const void *block)
{
    return (uintptr_t)block;
}

static uint64_t key_of_held(const editor *self, const held_value *value)
{
    return (uint64_t)(value - self->held.values) << KEY_BITS | IS_HELD;
}

static void *address_of(const draft_note *note)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return (void *)(uintptr_t)(note->head.key >> KEY_BITS << KEY_BITS);
}

static draft_note *find_making(const editor *self, uint64_t key)
{
    return undo_log_find(&self->undo, key & ~(uint64_t)ACTIONS);
}

int draft_undo_reserve(editor *self)
{
    size_t before = undo_log_bytes(&self->undo);
    TRY(undo_log_reserve(&self->undo, sizeof(draft_note)));
    self->drafts.used += undo_log_bytes(&self->undo) - before; /* so that it counts for a spill */
    return 0;
}

/* ---- Noting ---- */

static void note_making(editor *self, uint64_t key, uint32_t capacity)
{
    draft_note *note = find_making(self, key);
    if (!note)
        note = undo_log_add(&self->undo, key | MADE);
    note->size = capacity;
    note->is_freed = false;
}

void *draft_undo_take(editor *self, size_t size, uint32_t *capacity)
{
    void *block = draft_undo_reserve(self) == 0 ? pool_take(&self->drafts, size, capacity) : NULL;
    if (block)
        note_making(self, key_of_block(block), *capacity);
    return block;
}

void draft_undo_note_held(editor *self, const held_value *value)
{
    note_making(self, key_of_held(self, value), 0);
}

static void free_thing(editor *self, const draft_note *note)
{
    if (note->head.key & IS_HELD)
        held_drop(&self->held, &self->drafts, &self->held.values[note->head.key >> KEY_BITS]);
    else
        pool_give_back(&self->drafts, address_of(note), note->size);
}

static bool free_if_young(editor *self, uint64_t key)
{
    draft_note *making = find_making(self, key);
    if (making) {
        making->is_freed = true;
        free_thing(self, making);
    }
    return making;
}

static int drop(editor *self, uint64_t key, uint32_t capacity)
{
    if (free_if_young(self, key))
        return 0;
    TRY(draft_undo_reserve(self));
    ((draft_note *)undo_log_add(&self->undo, key | DROPPED))->size = capacity;
    return 0;
}

int draft_undo_drop(editor *self, const edge *node)
{
    return drop(self, key_of_block(node->draft), node->capacity);
}

int draft_undo_drop_held(editor *self, const held_value *value)
{
    return drop(self, key_of_held(self, value), 0);
}

bool draft_undo_is_young(const editor *self, const void *block)
{
    return find_making(self, key_of_block(block));
}

static bool needs_saving(const editor *self, const void *block, uint64_t key)
{
    return !draft_undo_is_young(self, block) && !undo_log_find(&self->undo, key);
}

int draft_undo_save(editor *self, const void *block, const void *bytes, size_t size)
{
    uint64_t key = key_of_block(bytes) | SAVED;
    if (!needs_saving(self, block, key))
        return 0;
    TRY(draft_undo_reserve(self));
    draft_note made = {.block = block, .size = (uint32_t)size};
    void *copy = made.few;
    if (size > sizeof made.few)
        copy = made.many.bytes = pool_take(&self->drafts, size, &made.many.capacity);
    if (!copy)
        return fail_no_memory();
    memcpy(copy, bytes, size);
    draft_note *note = undo_log_add(&self->undo, key);
    made.head = note->head;
    *note = made;
    return 0;
}

int draft_undo_save_way(editor *self, const finger *way)
{
    for (size_t depth = 0; depth < way->depth; depth++) {
        const edge *child = depth + 1 < way->depth ? way->above[depth + 1] : way->end;
        TRY(draft_undo_save(self, way->above[depth]->draft, child, sizeof *child));
    }
    const edge *end = way->end;
    if (!end->draft || ref_is_router(end->ref))
        return 0;
    return draft_undo_save(self, end->draft, end->draft, ref_size(end->ref));
}

/* ---- Going back, or going on ---- */

static void free_copy(editor *self, const draft_note *note)
{
    if (note->size > sizeof note->few)
        pool_give_back(&self->drafts, note->many.bytes, note->many.capacity);
}

/* A block that was made in this level is about to be freed, or has been already. */
static void restore(editor *self, const draft_note *note)
{
    if (!draft_undo_is_young(self, note->block))
        memcpy(address_of(note), note->size > sizeof note->few ? note->many.bytes : note->few,
               note->size);
    free_copy(self, note);
}

void draft_undo_rollback(editor *self, size_t level)
{
    undo_log_join_levels(&self->undo, level + 1);
    for (const draft_note *note; (note = undo_log_pop(&self->undo));) {
        if ((note->head.key & ACTIONS) == SAVED)
            restore(self, note);
        else if ((note->head.key & ACTIONS) == MADE && !note->is_freed)
            free_thing(self, note);
    }
}

static bool keeps_making(const editor *self, const draft_note *note)
{
    draft_note *earlier = find_making(self, note->head.key);
    if (earlier)
        earlier->is_freed = note->is_freed;
    return !earlier && editor_can_undo(self);
}

static bool keeps_note(void *context, void *untyped)
{
    editor *self = context;
    const draft_note *note = untyped;
    switch (note->head.key & ACTIONS) {
    case MADE:
        return keeps_making(self, note);
    case DROPPED:
        if (editor_can_undo(self))
            return !free_if_young(self, note->head.key);
        free_thing(self, note);
        return false;
    default:
        if (editor_can_undo(self) && needs_saving(self, note->block, note->head.key))
            return true;
        free_copy(self, note);
        return false;
    }
}

void draft_undo_release(editor *self, size_t depth)
{
    undo_log_release(&self->undo, depth, keeps_note, self);
}
