/* A list of plain calls with their expected answers. Its keys lie in the order of use. */
#ifndef EVERYDAY_SCRIPT_H
#define EVERYDAY_SCRIPT_H

#include "key_space.h"

/* Every value is a slice of one pool of random bytes, so none is made while a clock runs. */
typedef struct {
    uint32_t offset;
    uint32_t size;
} slice;

enum { VALUE_OFFSETS = 1 << 15, LARGEST_VALUE = 1 << 20, LARGEST_BATCH = 256 };
#define NO_VALUE ((slice){0, UINT32_MAX})

const uint8_t *value_pool(void);

static inline bool is_present(slice value)
{
    return value.size != NO_VALUE.size;
}

typedef enum {
    CALL_BEGIN_READ,
    CALL_BEGIN_WRITE,
    CALL_BEGIN_UPDATE, /* a write transaction that reads after it has written */
    CALL_BEGIN_LOAD,
    CALL_END, /* aborts a read transaction, and commits any other */
    CALL_GET,
    CALL_GET_MANY, /* takes the gets that follow; their number is its value's size */
    CALL_PUT,
    CALL_DELETE,
    CALL_APPEND,
    CALL_SEEK,
    CALL_FIRST,
    CALL_NEXT,
    CALL_CURSOR_PUT,
    CALL_CURSOR_DELETE,
} call_kind;

/* The key and the value are what to pass, or what to expect. */
typedef struct {
    uint32_t kind;
    uint32_t key_size;
    slice value;
} call;

typedef struct {
    call *calls;
    size_t count, room;
    char *keys;
    size_t keys_size, keys_room;
    size_t transactions;
    size_t operations; /* of the workload; one may take several calls */
} script;

void script_add(script *self, call_kind kind, bytes key, slice value);
void script_free(script *self);

#endif
