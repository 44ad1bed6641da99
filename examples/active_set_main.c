/* Makes active_set.c a fitter, which nnps-bench can judge:
 *
 *     cc -O2 examples/active_set.c examples/active_set_main.c -lm -o active_set
 *     nnps-bench run --suite unseen --fitter c=./active_set --out judged
 *
 * Each line of standard input is one problem in JSON, and gets one line of JSON in reply. This
 * reads only as much JSON as those lines need.
 */
#include "active_set.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

struct numbers {
    double *values; /* NULL if there are none */
    size_t count;
};

static void *resized(void *block, size_t bytes)
{
    if (!(block = realloc(block, bytes))) exit(EXIT_FAILURE);
    return block;
}

/* Returns NULL at the end of the input. */
static char *read_line(void)
{
    size_t length = 0, chunk = 1 << 16;
    char *line = NULL;
    do {
        line = resized(line, length + chunk);
        if (!fgets(line + length, (int)chunk, stdin)) break;
        length += strlen(line + length);
    } while (length && line[length - 1] != '\n');
    if (!length) free(line);
    return length ? line : NULL;
}

/* What follows a key and its colon. */
static const char *value_of(const char *line, const char *quoted_key)
{
    const char *found = strstr(line, quoted_key);
    if (!found) return "";
    found += strlen(quoted_key);
    return found + strspn(found, " :");
}

/* One number, or all those of a list, or none for null. */
static struct numbers numbers_of(const char *line, const char *quoted_key)
{
    struct numbers found = {NULL, 0};
    size_t capacity = 0;
    for (const char *text = value_of(line, quoted_key);;) {
        char *end;
        text += strspn(text, "[], ");
        double value = strtod(text, &end);
        if (end == text) return found;
        if (found.count == capacity)
            found.values = resized(found.values, (capacity = 2 * capacity + 8) * sizeof value);
        found.values[found.count++] = value;
        text = end;
    }
}

static int is_equally_spaced(struct numbers t)
{
    double first = t.values[0], last = t.values[t.count - 1], step = (last - first) / (t.count - 1);
    for (size_t j = 0; j < t.count; j++)
        if (fabs(first + j * step - t.values[j]) > 8 * DBL_EPSILON * (fabs(first) + fabs(last)))
            return 0;
    return 1;
}

static void solve(const struct spline_problem *problem)
{
    static const char *const why[] = {"", "bad input", "the constraints contradict each other",
                                      "too many steps", "out of memory"};
    static const char *const said[] = {"", "error", "infeasible", "iteration_limit", "error"};
    double *coefficients = resized(NULL, (problem->knots + 4) * sizeof(double));
    clock_t start = clock();
    enum spline_status status = spline_fit(problem, coefficients);
    printf("{\"seconds\": %g, ", (double)(clock() - start) / CLOCKS_PER_SEC);
    if (status == SPLINE_SOLVED) {
        for (int j = 0; j < problem->knots + 4; j++)
            printf("%s%.17g", j ? ", " : "\"coefficients\": [", coefficients[j]);
        puts("]}");
    } else {
        printf("\"status\": \"%s\", \"message\": \"%s\"}\n", said[status], why[status]);
    }
    free(coefficients);
}

static void answer(const char *line)
{
    enum { X, Y, WEIGHTS, T, LAM, ORDER, OMEGA, FLOOR, CEILING, AREA, THROUGH, KEYS };
    static const char *const keys[KEYS] = {
        "\"x\"", "\"y\"", "\"weights\"", "\"t\"", "\"lam\"", "\"penalty_order\"",
        "\"penalty_weights\"", "\"floor\"", "\"ceiling\"", "\"area\"", "\"through\""};
    struct numbers in[KEYS];
    for (int k = 0; k < KEYS; k++) in[k] = numbers_of(line, keys[k]);
    size_t rows = in[X].count, length = in[T].count;

    if (length < 8 || in[Y].count != rows || (in[WEIGHTS].count && in[WEIGHTS].count != rows)
        || !in[LAM].count || !in[ORDER].count) {
        puts("{\"status\": \"error\", \"message\": \"the line is not a whole problem\"}");
    } else if (*value_of(line, "\"periodic\"") == 't' || in[ORDER].values[0] != 2
               || (in[OMEGA].count && in[OMEGA].count != length - 6) || !is_equally_spaced(in[T])) {
        puts("{\"status\": \"unsupported\", \"message\": "
             "\"it needs equally spaced knots, extended ends and second differences\"}");
    } else {
        double domain[2] = {in[T].values[3], in[T].values[length - 4]};
        solve(&(struct spline_problem){
            .rows = rows, .x = in[X].values, .y = in[Y].values, .weights = in[WEIGHTS].values,
            .knots = (int)length - 8, .domain = domain,
            .lambda = in[LAM].values[0], .penalty_weights = in[OMEGA].values,
            .floor = in[FLOOR].values, .ceiling = in[CEILING].values, .area = in[AREA].values,
            .slope = !!strstr(line, "\"increasing\"") - !!strstr(line, "\"decreasing\""),
            .curvature = !!strstr(line, "\"convex\"") - !!strstr(line, "\"concave\""),
            .points = in[THROUGH].count / 2, .through = in[THROUGH].values});
    }
    fflush(stdout);
    for (int k = 0; k < KEYS; k++) free(in[k].values);
}

int main(void)
{
    for (char *line; (line = read_line()); free(line)) answer(line);
    return 0;
}
