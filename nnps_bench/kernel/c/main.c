/* Makes the kernel a fitter, which nnps-bench can judge:
 *
 *     cc -O2 *.c -lm -o fitter
 *     nnps-bench run --suite edge --fitter kernel=./fitter --out judged
 *
 * Each line of standard input is one problem in JSON, and gets one line of JSON in reply. Without
 * "t" the kernel chooses the knots, and without "lam" it chooses lambda:
 *
 *     echo '{"x": [0, 1, 2, 3, 4], "y": [4, 1, 0, 0, 3]}' | ./fitter
 *
 * This reads only as much JSON as those lines need. Leave this file out to embed the kernel.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "nnps.h"

typedef struct {
    double *values; /* NULL if there are none */
    int count;
} Numbers;

enum { X, Y, WEIGHTS, T, LAM, ORDER, OMEGA, FLOOR, CEILING, AREA, THROUGH, KEYS };
static const char *const NAMES[KEYS] = {
    "x",     "y",       "weights", "t",      "lam", "penalty_order", "penalty_weights",
    "floor", "ceiling", "area",    "through"};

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

/* What follows a key and its colon, or "" */
static const char *value_of(const char *line, const char *key)
{
    char quoted[32];
    snprintf(quoted, sizeof quoted, "\"%s\"", key);
    const char *found = strstr(line, quoted);
    return found ? found + strlen(quoted) + strspn(found + strlen(quoted), " :") : "";
}

/* One number, or all those of a list, or none for null */
static Numbers numbers_of(const char *text)
{
    Numbers found = {NULL, 0};
    for (int capacity = 0;;) {
        char *end;
        double value = strtod(text += strspn(text, "[], "), &end);
        if (end == text) return found;
        if (found.count == capacity)
            found.values = resized(found.values, (capacity = 2 * capacity + 8) * sizeof value);
        found.values[found.count++] = value;
        text = end;
    }
}

static double one_or(Numbers numbers, double otherwise)
{
    return numbers.count ? *numbers.values : otherwise;
}

static nnps_problem problem_of(const char *line, const Numbers *in)
{
    double order = one_or(in[ORDER], 2);
    nnps_problem problem = {
        .rows = in[X].count,
        .x = in[X].values,
        .y = in[Y].values,
        .weights = in[WEIGHTS].values,
        .size = in[T].count - 4,
        .t = in[T].values,
        .lambda = one_or(in[LAM], 0),
        .order = order >= 1 && order <= 3 ? (int)order : 0,
        .penalty_weights = in[OMEGA].values,
        .floor = one_or(in[FLOOR], *value_of(line, "floor") ? -INFINITY : 0),
        .ceiling = one_or(in[CEILING], INFINITY),
        .area = one_or(in[AREA], NAN),
        .slope = !!strstr(line, "\"increasing\"") - !!strstr(line, "\"decreasing\""),
        .curvature = !!strstr(line, "\"convex\"") - !!strstr(line, "\"concave\""),
        .periodic = *value_of(line, "periodic") == 't',
        .points = in[THROUGH].count / 2,
        .through = in[THROUGH].values};
    if (in[Y].count != problem.rows || (problem.weights && in[WEIGHTS].count != problem.rows)
        || (problem.penalty_weights && in[OMEGA].count != problem.size - problem.order))
        problem.rows = 0; /* which the kernel refuses */
    return problem;
}

static void print_list(const char *key, const double *values, int count)
{
    printf(", \"%s\": [", key);
    for (int j = 0; j < count; j++) printf("%s%.17g", j ? ", " : "", values[j]);
    printf("]");
}

static void answer(const char *line)
{
    static const char *const STATUSES[] = {"optimal",
                                           "inaccurate",
                                           "infeasible",
                                           "iteration_limit",
                                           "error\", \"message\": \"bad input",
                                           "error\", \"message\": \"no memory"};
    Numbers in[KEYS];
    for (int k = 0; k < KEYS; k++) in[k] = numbers_of(value_of(line, NAMES[k]));
    nnps_problem problem = problem_of(line, in);
    size_t room = in[T].count + NNPS_MOST_KNOTS + 8;
    nnps_result result = {.coefficients = resized(NULL, 2 * room * sizeof(double))};
    nnps_choice choice = {.t = result.coefficients + room, .size = problem.size};
    nnps_rule rule = {.lambdas = in[LAM].count, .lambda_list = in[LAM].values};
    int is_given = problem.t && in[LAM].count == 1;

    clock_t start = clock();
    nnps_status status =
        is_given ? nnps_fit(&problem, &result) : nnps_choose(&problem, &rule, &choice, &result);
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    printf("{\"status\": \"%s\", \"seconds\": %g, \"iterations\": %d", STATUSES[status], seconds,
           result.steps);
    if (status <= NNPS_INACCURATE) print_list("coefficients", result.coefficients, choice.size);
    if (status <= NNPS_INACCURATE && !is_given) {
        print_list("t", choice.t, choice.size + 4);
        printf(", \"lam\": %.17g", choice.lambda);
    }
    puts("}");
    fflush(stdout);
    free(result.coefficients);
    for (int k = 0; k < KEYS; k++) free(in[k].values);
}

int main(void)
{
    for (char *line; (line = read_line()); free(line)) answer(line);
    return 0;
}
