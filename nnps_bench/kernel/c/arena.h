/* Memory that is freed all at once. If there is none left, control returns to `on_failure`. */
#ifndef NNPS_ARENA_H
#define NNPS_ARENA_H

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

typedef union Block {
    union Block *previous;
    long double alignment;
} Block;

typedef struct {
    Block *volatile last;
    jmp_buf on_failure;
} Arena;

static inline void *arena_take(Arena *arena, size_t count, size_t size)
{
    Block *block = count < (size_t)-1 / 2 / size ? malloc(sizeof *block + count * size) : NULL;
    if (!block) longjmp(arena->on_failure, 1);
    block->previous = arena->last;
    arena->last = block;
    return block + 1;
}

static inline double *arena_zeros(Arena *arena, size_t count)
{
    return memset(arena_take(arena, count, sizeof(double)), 0, count * sizeof(double));
}

/* Frees what was taken since `mark` was the last block, or with NULL everything. */
static inline void arena_release(Arena *arena, const Block *mark)
{
    while (arena->last != mark) {
        Block *block = arena->last;
        arena->last = block->previous;
        free(block);
    }
}

#endif
