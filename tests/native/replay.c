/* Steps a controller through the rows of standard input, each its measurements and previews, and prints the inputs, status and source. */
#include <stdio.h>
#include <stdlib.h>

#include "mpcruntime.h"

static void check(int error)
{
    if (error) {
        fprintf(stderr, "error %d: %s\n", error, mpc_last_error());
        exit(2);
    }
}

int main(int argc, char **argv)
{
    mpc_controller *controller;
    mpc_info info;
    mpc_result result;
    check(mpc_open(argc > 1 ? argv[1] : NULL, NULL, NULL, 0, &controller));
    check(mpc_describe(controller, &info));
    double *row = calloc(info.measurements + info.previews + info.inputs, sizeof *row);
    double *previews = row + info.measurements, *inputs = previews + info.previews;
    for (;;) {
        for (double *value = row; value < inputs; value++)
            if (scanf("%lf", value) != 1)
                return mpc_close(controller);
        check(mpc_step(controller, row, info.measurements, previews, info.previews, inputs, info.inputs, &result));
        for (size_t i = 0; i < info.inputs; i++)
            printf("%.17g ", inputs[i]);
        printf("%d %d\n", result.status, result.source);
    }
}
