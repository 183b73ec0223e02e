/* The FMI 2.0 co-simulation functions of an exported controller. The values and the clock are in ControllerFmu.cs. */
#include "core.h"
#include "fmi2.h"

#include <stdlib.h>
#include <string.h>

/* Most of the interface is for features that the model description says are absent. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

typedef struct {
    const core_table *core;
    mpc_controller *controller;
    fmi2CallbackFunctions callbacks;
    enum { INSTANTIATED, INITIALIZING, STEPPING, TERMINATED } phase;
    int warned_of_long_step;
    double time;
    char message[MPC_MESSAGE_BYTES];
    char name[];
} instance;

static fmi2Status tell(instance *fmu, fmi2Status status, const char *text)
{
    if (!fmu)
        return fmi2Error;
    const char *category = status == fmi2Warning ? "logStatusWarning" : "logStatusError";
    if (!fmu->callbacks.logger)
        return status;

    /* Some importers print the format as it is, so the text is the format, with the two characters that are special there doubled. */
    char format[2 * MPC_MESSAGE_BYTES], *end = format;
    for (; *text; text++) {
        if (*text == '%' || *text == '#')
            *end++ = *text;
        *end++ = *text;
    }
    *end = 0;
    fmu->callbacks.logger(fmu->callbacks.componentEnvironment, fmu->name, status, category, format);
    return status;
}

static fmi2Status checked(instance *fmu, int error) { return error ? tell(fmu, fmi2Error, fmu->message) : fmi2OK; }

static fmi2Status none_of_that_type(instance *fmu, size_t count)
{
    return fmu && count == 0 ? fmi2OK : tell(fmu, fmi2Error, "This FMU has no such variable.");
}

static fmi2Status unsupported(instance *fmu) { return tell(fmu, fmi2Error, "This FMU has no derivatives, and cannot save its state."); }

MPC_API const char *fmi2GetTypesPlatform(void) { return "default"; }

MPC_API const char *fmi2GetVersion(void) { return "2.0"; }

/* Only errors and warnings are logged, and they always are. */
MPC_API fmi2Status fmi2SetDebugLogging(instance *fmu, int on, size_t count, const char *const categories[])
{
    return fmu ? fmi2OK : fmi2Error;
}

MPC_API instance *fmi2Instantiate(const char *name, fmi2Type type, const char *guid, const char *resources,
                                  const fmi2CallbackFunctions *callbacks, int visible, int logging)
{
    name = name ? name : "";
    instance *fmu = calloc(1, sizeof *fmu + strlen(name) + 1);
    if (!fmu)
        return NULL;
    strcpy(fmu->name, name);
    if (callbacks)
        fmu->callbacks = *callbacks;

    if (type != fmi2CoSimulation)
        strcpy(fmu->message, "This FMU is for co-simulation only.");
    else if ((fmu->core = load_core(fmu->message)))
        fmu->core->fmu_open(resources, library_folder(), guid, &fmu->controller, fmu->message);
    if (fmu->controller)
        return fmu;

    tell(fmu, fmi2Error, fmu->message);
    free(fmu);
    return NULL;
}

MPC_API void fmi2FreeInstance(instance *fmu)
{
    if (fmu)
        checked(fmu, fmu->core->close(fmu->controller, fmu->message));
    free(fmu);
}

MPC_API fmi2Status fmi2SetupExperiment(instance *fmu, int has_tolerance, double tolerance, double start, int has_stop, double stop)
{
    if (!fmu)
        return fmi2Error;
    fmu->time = start;
    return fmi2OK;
}

MPC_API fmi2Status fmi2EnterInitializationMode(instance *fmu)
{
    if (!fmu || fmu->phase != INSTANTIATED)
        return tell(fmu, fmi2Error, "fmi2EnterInitializationMode must follow fmi2Instantiate or fmi2Reset.");
    fmu->phase = INITIALIZING;
    return fmi2OK;
}

MPC_API fmi2Status fmi2ExitInitializationMode(instance *fmu)
{
    if (!fmu || fmu->phase != INITIALIZING)
        return tell(fmu, fmi2Error, "fmi2ExitInitializationMode must follow fmi2EnterInitializationMode.");
    fmu->phase = STEPPING;
    return fmi2OK;
}

MPC_API fmi2Status fmi2Terminate(instance *fmu)
{
    if (!fmu)
        return fmi2Error;
    fmu->phase = TERMINATED;
    return fmi2OK;
}

MPC_API fmi2Status fmi2Reset(instance *fmu)
{
    if (!fmu)
        return fmi2Error;
    fmu->phase = INSTANTIATED;
    fmu->warned_of_long_step = 0;
    return checked(fmu, fmu->core->fmu_reset(fmu->controller, fmu->message));
}

MPC_API fmi2Status fmi2DoStep(instance *fmu, double time, double size, int never_back)
{
    if (!fmu || fmu->phase != STEPPING)
        return tell(fmu, fmi2Error, "fmi2DoStep must come between fmi2ExitInitializationMode and fmi2Terminate.");
    int periods;
    if (fmu->core->fmu_do_step(fmu->controller, time, size, &periods, fmu->message))
        return tell(fmu, fmi2Error, fmu->message);

    fmu->time = time + size;
    if (periods <= 1 || fmu->warned_of_long_step)
        return fmi2OK;
    fmu->warned_of_long_step = 1;
    return tell(fmu, fmi2Warning, "The step is longer than the controller's period, so the controller saw the same values several times, "
                                  "and only its last input goes out. Use the step size of the default experiment.");
}

MPC_API fmi2Status fmi2SetReal(instance *fmu, const unsigned references[], size_t count, const double values[])
{
    return fmu ? checked(fmu, fmu->core->fmu_set_real(fmu->controller, references, count, values, fmu->message)) : fmi2Error;
}

MPC_API fmi2Status fmi2GetReal(instance *fmu, const unsigned references[], size_t count, double values[])
{
    return fmu ? checked(fmu, fmu->core->fmu_get_real(fmu->controller, references, count, values, fmu->message)) : fmi2Error;
}

MPC_API fmi2Status fmi2GetInteger(instance *fmu, const unsigned references[], size_t count, int values[])
{
    return fmu ? checked(fmu, fmu->core->fmu_get_integer(fmu->controller, references, count, values, fmu->message)) : fmi2Error;
}

MPC_API fmi2Status fmi2GetRealStatus(instance *fmu, fmi2StatusKind kind, double *value)
{
    if (!fmu || !value)
        return fmi2Error;
    *value = fmu->time;
    return kind == fmi2LastSuccessfulTime ? fmi2OK : fmi2Discard;
}

MPC_API fmi2Status fmi2GetBooleanStatus(instance *fmu, fmi2StatusKind kind, int *value)
{
    if (!fmu || !value)
        return fmi2Error;
    *value = 0;
    return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

MPC_API fmi2Status fmi2GetStatus(instance *fmu, fmi2StatusKind kind, fmi2Status *value) { return fmi2Discard; }
MPC_API fmi2Status fmi2GetIntegerStatus(instance *fmu, fmi2StatusKind kind, int *value) { return fmi2Discard; }
MPC_API fmi2Status fmi2GetStringStatus(instance *fmu, fmi2StatusKind kind, const char **value) { return fmi2Discard; }
MPC_API fmi2Status fmi2CancelStep(instance *fmu) { return tell(fmu, fmi2Error, "No step is pending."); }

MPC_API fmi2Status fmi2SetInteger(instance *fmu, const unsigned vr[], size_t n, const int values[]) { return none_of_that_type(fmu, n); }
MPC_API fmi2Status fmi2SetBoolean(instance *fmu, const unsigned vr[], size_t n, const int values[]) { return none_of_that_type(fmu, n); }
MPC_API fmi2Status fmi2GetBoolean(instance *fmu, const unsigned vr[], size_t n, int values[]) { return none_of_that_type(fmu, n); }
MPC_API fmi2Status fmi2SetString(instance *fmu, const unsigned vr[], size_t n, const char *const v[]) { return none_of_that_type(fmu, n); }
MPC_API fmi2Status fmi2GetString(instance *fmu, const unsigned vr[], size_t n, const char *values[]) { return none_of_that_type(fmu, n); }

MPC_API fmi2Status fmi2GetFMUstate(instance *fmu, void **state) { return unsupported(fmu); }
MPC_API fmi2Status fmi2SetFMUstate(instance *fmu, void *state) { return unsupported(fmu); }
MPC_API fmi2Status fmi2FreeFMUstate(instance *fmu, void **state) { return unsupported(fmu); }
MPC_API fmi2Status fmi2SerializedFMUstateSize(instance *fmu, void *state, size_t *size) { return unsupported(fmu); }
MPC_API fmi2Status fmi2SerializeFMUstate(instance *fmu, void *state, char bytes[], size_t size) { return unsupported(fmu); }
MPC_API fmi2Status fmi2DeSerializeFMUstate(instance *fmu, const char bytes[], size_t size, void **state) { return unsupported(fmu); }

MPC_API fmi2Status fmi2GetDirectionalDerivative(instance *fmu, const unsigned unknowns[], size_t unknown_count, const unsigned knowns[],
                                                size_t known_count, const double seed[], double values[])
{
    return unsupported(fmu);
}

MPC_API fmi2Status fmi2SetRealInputDerivatives(instance *fmu, const unsigned vr[], size_t count, const int order[], const double values[])
{
    return unsupported(fmu);
}

MPC_API fmi2Status fmi2GetRealOutputDerivatives(instance *fmu, const unsigned vr[], size_t count, const int order[], double values[])
{
    return unsupported(fmu);
}
