/* One fit, and the checks of its input. */
#ifndef NNPS_FIT_H
#define NNPS_FIT_H

#include "conditions.h"

int rows_are_valid(const nnps_problem *problem);
int problem_is_valid(const nnps_problem *problem); /* apart from its rows and its lambda */

/* Returns the scaled loss of the unconstrained fit. */
double fit(Arena *arena, const Loss *loss, const Conditions *conditions, int periodic,
           double lambda, nnps_result *result);

/* Runs `work` with an arena, and frees that however it ends. */
nnps_status with_arena(nnps_status (*work)(Arena *, void *), void *arguments);

#endif
