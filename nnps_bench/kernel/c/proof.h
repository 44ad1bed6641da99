/* What an iterate proves. Its multipliers are made nonnegative evaluations first, so the bounds
 * hold whatever went wrong on the way to it. */
#ifndef NNPS_PROOF_H
#define NNPS_PROOF_H

#include "interior.h"

typedef struct {
    double lower, upper; /* on the scaled loss */
    int contact_count;
    nnps_contact *contacts;
    double *gradient, *scratch;
} Proof;

Proof proof_new(Arena *arena, const Iterate *iterate);
void prove_bounds(const Iterate *iterate, Proof *proof);
int prove_contradiction(const Iterate *iterate, Proof *proof);

/* The worst violation of its conditions, as a share of what rounding explains */
double proof_violation(const Iterate *iterate);

#endif
