/* Checks of the C library that need a process of their own. Usage: checks NAME FUEL_CELL_SCENARIO CORE */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mpcruntime.h"

#define REQUIRE(condition)                                                                              \
    do {                                                                                                \
        if (!(condition)) {                                                                             \
            fprintf(stderr, "line %d: %s (last error: %s)\n", __LINE__, #condition, mpc_last_error()); \
            exit(1);                                                                                    \
        }                                                                                               \
    } while (0)

#define REFUSED(call, error, words) REQUIRE((call) == (error) && strstr(mpc_last_error(), words))

enum { HORIZON = 60, STEPS = 300, THREADS = 4 };

/* Version 1 of the interface, which programs are built against. */
_Static_assert(sizeof(mpc_info) == 56 && offsetof(mpc_info, period) == 8 && offsetof(mpc_info, inputs) == 48, "mpc_info");
_Static_assert(sizeof(mpc_signal) == 56 && offsetof(mpc_signal, offset) == 24 && offsetof(mpc_signal, min) == 40, "mpc_signal");
_Static_assert(sizeof(mpc_result) == 32 && offsetof(mpc_result, fault) == 8 && offsetof(mpc_result, cost) == 16, "mpc_result");
_Static_assert(MPC_ERROR_SYSTEM == 5 && MPC_INPUT == 3 && MPC_UNBOUNDED == 5 && MPC_SOURCE_SAFE_LAW == 10, "enumerators");

static const char *scenario, *core;

static mpc_controller *open_with(const char *setting)
{
    mpc_controller *controller;
    REQUIRE(mpc_open(scenario, NULL, &setting, setting ? 1 : 0, &controller) == MPC_OK);
    return controller;
}

/* Closes the loop, with one reading lost on the way, and returns the fuel that it took. */
static double drive(mpc_controller *controller)
{
    double state[2] = {7.7, 0}, load[HORIZON], inputs[2], planned[2], energy, fuel = 0;
    mpc_result result;
    for (int step = 0; step < STEPS; step++) {
        for (int i = 0; i < HORIZON; i++)
            load[i] = 0.35 + 0.3 * sin(0.11 * (step + i));
        double measured[2] = {step == 50 ? NAN : state[0], state[1]};
        REQUIRE(mpc_step(controller, measured, 2, load, HORIZON, inputs, 2, &result) == MPC_OK);
        REQUIRE(result.fault == (step == 50 ? MPC_FAULT_BAD_MEASUREMENT : MPC_FAULT_NONE));
        REQUIRE(mpc_get(controller, "energy", &energy, 1) == MPC_OK && fabs(energy - state[0]) < 1e-9);
        REQUIRE(mpc_read_plan(controller, HORIZON, planned, 2) == MPC_ERROR_NO_PLAN);
        REQUIRE(result.status > MPC_RELAXED || (mpc_read_plan(controller, 0, planned, 2) == MPC_OK && planned[1] == inputs[1]));
        state[0] += inputs[0] - load[0];
        state[1] = inputs[1];
        fuel += inputs[0];
        REQUIRE(state[0] > 5.1 && state[0] < 10.3);
    }
    return fuel;
}

static void errors(void)
{
    mpc_controller *controller = (mpc_controller *)&scenario;
    const char *misspelt = "plant.horizn=3", *null = NULL;
    REQUIRE(mpc_version() == MPC_VERSION && *mpc_last_error() == 0);
    REFUSED(mpc_open("absent.toml", NULL, NULL, 0, &controller), MPC_ERROR_INPUT, "absent.toml");
    REQUIRE(controller == NULL && mpc_close(controller) == MPC_OK);
    REFUSED(mpc_open(core, NULL, NULL, 0, &controller), MPC_ERROR_INPUT, core);
    REFUSED(mpc_open(scenario, scenario, NULL, 0, &controller), MPC_ERROR_INPUT, "not a policy");
    REFUSED(mpc_open("fuel-cell", NULL, NULL, 0, &controller), MPC_ERROR_INPUT, "needs a policy");
    REFUSED(mpc_open(scenario, NULL, &misspelt, 1, &controller), MPC_ERROR_INPUT, "horizon");
    REFUSED(mpc_open(NULL, NULL, NULL, 0, &controller), MPC_ERROR_ARGUMENT, "scenario");
    REFUSED(mpc_open(scenario, NULL, NULL, 1, &controller), MPC_ERROR_ARGUMENT, "settings");
    REFUSED(mpc_open(scenario, NULL, &null, 1, &controller), MPC_ERROR_ARGUMENT, "setting");
    REFUSED(mpc_open(scenario, NULL, NULL, 0, NULL), MPC_ERROR_ARGUMENT, "controller");

    controller = open_with(NULL);
    double fuel = drive(controller), state[2] = {7.7, 0}, load[HORIZON] = {0}, inputs[2];
    mpc_result result;
    mpc_info info;
    mpc_signal signal;
    REQUIRE(mpc_reset(controller) == MPC_OK);
    REQUIRE(mpc_describe(controller, &info) == MPC_OK && !strcmp(info.name, "fuel-cell") && info.period == 1 && info.signals == 5);
    REQUIRE(mpc_describe_signal(controller, 2, &signal) == MPC_OK && !strcmp(signal.name, "load") && !strcmp(signal.unit, "kW"));
    REQUIRE(signal.role == MPC_PREVIEW && signal.offset == 0 && signal.length == HORIZON);
    REFUSED(mpc_describe_signal(controller, 5, &signal), MPC_ERROR_ARGUMENT, "below 5");
    REFUSED(mpc_describe_signal(controller, 0, NULL), MPC_ERROR_ARGUMENT, "signal");
    REFUSED(mpc_describe(controller, NULL), MPC_ERROR_ARGUMENT, "info");
    REFUSED(mpc_step(NULL, state, 2, load, HORIZON, inputs, 2, &result), MPC_ERROR_ARGUMENT, "controller");
    REFUSED(mpc_step(controller, NULL, 2, load, HORIZON, inputs, 2, &result), MPC_ERROR_ARGUMENT, "measurements");
    REFUSED(mpc_step(controller, state, 2, load, 59, inputs, 2, &result), MPC_ERROR_ARGUMENT, "previews must have 60");
    REFUSED(mpc_step(controller, state, 2, load, HORIZON, inputs, (size_t)-1, &result), MPC_ERROR_ARGUMENT, "inputs");
    REFUSED(mpc_step(controller, state, 2, load, HORIZON, inputs, 2, NULL), MPC_ERROR_ARGUMENT, "result");
    REFUSED(mpc_read_plan(controller, 0, inputs, 2), MPC_ERROR_NO_PLAN, "plan");
    REFUSED(mpc_set_parameter(controller, "energy", state, 1), MPC_ERROR_ARGUMENT, "no parameter 'energy'");
    REFUSED(mpc_get(controller, NULL, state, 1), MPC_ERROR_ARGUMENT, "name");
    REQUIRE(drive(controller) == fuel);
    REQUIRE(mpc_close(controller) == MPC_OK);
    REFUSED(mpc_reset(controller), MPC_ERROR_ARGUMENT, "not open");
    REFUSED(mpc_close(controller), MPC_ERROR_ARGUMENT, "not open");
}

static void *drive_alone(void *fuel)
{
    REQUIRE(*mpc_last_error() == 0);
    mpc_controller *controller = open_with(NULL);
    *(double *)fuel = drive(controller);
    REQUIRE(mpc_close(controller) == MPC_OK);
    return NULL;
}

static void threads(void)
{
    double alone, fuel[THREADS];
    pthread_t thread[THREADS];
    for (int i = 0; i < THREADS; i++)
        REQUIRE(pthread_create(&thread[i], NULL, drive_alone, &fuel[i]) == 0);
    drive_alone(&alone);
    for (int i = 0; i < THREADS; i++)
        REQUIRE(pthread_join(thread[i], NULL) == 0 && fuel[i] == alone);
}

static void allocation(void)
{
    const char *solvers[] = {"controller.solver=learned", "controller.solver=search", "controller.solver=exact"};
    for (int i = 0; i < 3; i++) {
        mpc_controller *controller = open_with(solvers[i]);
        long long (*allocated)(void) = (long long (*)(void))dlsym(dlopen(core, RTLD_NOW), "mpc_core_allocated_bytes");
        long long before = allocated();
        drive(controller);
        printf("%s: %lld bytes\n", solvers[i], allocated() - before);
        REQUIRE(before > 0 && allocated() == before);
    }
}

static void forked(void)
{
    mpc_controller *controller = open_with(NULL);
    double fuel = drive(controller);
    int status;
    if (fork() == 0) {
        REQUIRE(mpc_close(controller) == MPC_OK);
        _exit(drive(open_with(NULL)) != fuel);
    }
    REQUIRE(wait(&status) > 0 && status == 0);
}

int main(int argc, char **argv)
{
    const struct {
        const char *name;
        void (*run)(void);
    } checks[] = {{"errors", errors}, {"threads", threads}, {"allocation", allocation}, {"fork", forked}};
    REQUIRE(argc == 4);
    scenario = argv[2];
    core = argv[3];
    for (size_t i = 0; i < sizeof checks / sizeof *checks; i++) {
        if (!strcmp(argv[1], checks[i].name)) {
            checks[i].run();
            return 0;
        }
    }
    return 2;
}
