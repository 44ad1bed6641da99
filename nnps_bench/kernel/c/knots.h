/* Where the knots go. */
#ifndef NNPS_KNOTS_H
#define NNPS_KNOTS_H

#include "arena.h"
#include "nnps.h"

/* The different x of the rows that have a weight */
typedef struct {
    int count;
    const double *x;
} Places;

Places places_of(Arena *arena, const nnps_problem *problem);

/* The greatest distance of a quantile from equal spacing, as a share of the range of x */
double unevenness(Places places);

/* Writes count + 8 knots, on the rule's domain. */
void place_knots(Places places, const nnps_rule *rule, int periodic, int spacing, int count,
                 double *t);

#endif
