/* A tank that drains through a hole, as an FMI 2.0 co-simulation FMU. It refuses every call that the standard does not allow. */
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { OK, WARNING, DISCARD, ERROR, FATAL };
enum { LEVEL, PUMP, HOLE, LONGEST_STEP, END_TIME, FAIL_TIME, TEMPERATURE, RAIN, REALS };
enum { STEPS, PUMPS, FAILURE, INTEGERS };
enum { INSTANTIATED, INITIALIZING, STEPPING, STOPPED };

typedef struct {
    void (*log)(void *, const char *, int, const char *, const char *, ...);
    void *(*allocate)(size_t, size_t);
    void (*release)(void *);
    void (*finished)(void *, int);
    void *environment;
} callbacks;

typedef struct {
    const callbacks *host;
    double real[REALS], time, size;
    int integer[INTEGERS], powered, phase, logging, ended;
    char label[32];
} tank;

#define SAY(status, ...) (t->host->log(t->host->environment, "tank", status, "log", __VA_ARGS__), status)

#ifdef ONCE
static int instances;
#endif

tank *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources, const callbacks *host, int visible, int logging)
{
    (void)name, (void)visible;
    char path[1024];
    double hole;
#ifdef ONCE
    if (instances++)
        return NULL;
#endif
    if (type != 1 || strcmp(guid, "{tank}") || strncmp(resources, "file:///", 8)) {
        host->log(host->environment, "tank", ERROR, "log", "Wrong GUID %s.", guid);
        return NULL;
    }
    snprintf(path, sizeof path, "%s/hole.txt", resources + 7);
    FILE *file = fopen(path, "r");
    if (!file || fscanf(file, "%lf", &hole) != 1 || fclose(file))
        return NULL;
    tank *t = host->allocate(1, sizeof *t);
    *t = (tank){.host = host, .real = {1, 0, hole, 1e9, 1e9, 1e9, 293.15}, .integer = {0, 1, ERROR}, .powered = 1, .logging = logging};
    return t;
}

void fmi2FreeInstance(tank *t) { t->host->release(t); }

int fmi2SetupExperiment(tank *t, int has_tolerance, double tolerance, double start, int has_stop, double stop)
{
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
    t->time = start;
    return OK;
}

int fmi2EnterInitializationMode(tank *t) { return t->phase++ == INSTANTIATED ? OK : ERROR; }

int fmi2ExitInitializationMode(tank *t)
{
    if (t->phase++ != INITIALIZING || t->real[LEVEL] > 2.5)
        return SAY(ERROR, "The tank overflows.");
    return *t->label ? SAY(WARNING, "%s: #r0# is %.2f, %d pumps, %g%% of %.*s ##%lu", t->label, t->real[LEVEL],
                           t->integer[PUMPS], 12.5, 4, "fullness", 5000000000ul)
                     : OK;
}

int fmi2Terminate(tank *t) { return t->logging ? SAY(OK, "Terminated.") : OK; }

int fmi2SetReal(tank *t, const unsigned *references, size_t count, const double *values)
{
    for (size_t i = 0; i < count; i++) {
        int is_input = references[i] == PUMP || references[i] == RAIN;
        if (t->phase == STOPPED || (is_input ? t->phase == INSTANTIATED : t->phase == STEPPING))
            return SAY(ERROR, "#r%u# cannot be set now.", references[i]);
        t->real[references[i]] = values[i];
    }
    return OK;
}

#define ACCESSOR(name, type, statement)                                    \
    int name(tank *t, const unsigned *references, size_t count, type *values) \
    {                                                                      \
        (void)references;                                                  \
        for (size_t i = 0; i < count; i++)                                 \
            statement;                                                     \
        return OK;                                                         \
    }

ACCESSOR(fmi2GetReal, double, values[i] = t->real[references[i]])
ACCESSOR(fmi2GetInteger, int, values[i] = t->integer[references[i]])
ACCESSOR(fmi2SetInteger, const int, t->integer[references[i]] = values[i])
ACCESSOR(fmi2GetBoolean, int, values[i] = -t->powered)
ACCESSOR(fmi2SetBoolean, const int, t->powered = values[i])
ACCESSOR(fmi2SetString, const char *const, snprintf(t->label, sizeof t->label, "%s", values[i]))

static double slope(const tank *t, double level)
{
    return t->powered * t->integer[PUMPS] * t->real[PUMP] + t->real[RAIN] - t->real[HOLE] * sqrt(fmax(level, 0));
}

int fmi2DoStep(tank *t, double time, double size, int never_back)
{
    (void)never_back;
    if (t->phase != STEPPING || fabs(time - t->time) > 1e-9)
        return SAY(ERROR, "A step from %g cannot follow one to %g.", time, t->time);
#ifdef FIXED
    if (t->size && size != t->size)
        return SAY(ERROR, "The step has changed.");
    t->size = size;
#endif
    if (time >= t->real[FAIL_TIME])
        return SAY(t->integer[FAILURE], "The pipe burst at %g s.", time);
    if (t->logging)
        (void)SAY(OK, "Step %d.", t->integer[STEPS]);

    double taken = fmin(size, t->real[LONGEST_STEP]), h = taken / 1000;
    for (int i = 0; i < 1000; i++)
        t->real[LEVEL] += h * slope(t, t->real[LEVEL] + h / 2 * slope(t, t->real[LEVEL]));
    t->time += taken;
    t->integer[STEPS]++;
    t->ended = t->time >= t->real[END_TIME];
    if (taken == size && !t->ended)
        return OK;
#ifndef RESUMES
    t->phase = STOPPED;
#endif
    return DISCARD;
}

int fmi2GetRealStatus(tank *t, int kind, double *value)
{
    *value = t->time;
    return kind == 2 ? OK : DISCARD;
}

int fmi2GetBooleanStatus(tank *t, int kind, int *value)
{
    *value = t->ended;
    return kind == 3 ? OK : DISCARD;
}

int fmi2GetFMUstate(tank *t, tank **state)
{
    *state = memcpy(t->host->allocate(1, sizeof *t), t, sizeof *t);
    return OK;
}

int fmi2SetFMUstate(tank *t, const tank *state)
{
    *t = *state;
    return OK;
}

int fmi2FreeFMUstate(tank *t, tank **state)
{
    t->host->release(*state);
    return OK;
}
