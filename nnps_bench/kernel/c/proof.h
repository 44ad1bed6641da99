/* What an iterate proves. Its multipliers are made nonnegative evaluations first, so the bounds hold
 * whatever went wrong on the way to it. */
#ifndef NNPS_PROOF_H
#define NNPS_PROOF_H

#include "interior.h"

typedef struct {
    double lower, upper; /* on the scaled loss */
    int is_contradiction;
    int contact_count;
    nnps_contact *contacts;
    double *gradient, *scratch;
} Proof;

Proof proof_new(Arena *arena, const Iterate *iterate);
void proof_find(const Iterate *iterate, Proof *proof);

/* The worst violation, as a share of what rounding explains: of all the conditions, or of one */
double proof_violation(const Iterate *iterate);
double cubic_violation(const Cubic *cubic, const double *x, double height);
double curve_height(const double *x, int size);

#endif
