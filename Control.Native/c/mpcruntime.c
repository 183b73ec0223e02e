/* The C library: passes each call on to the core, with this thread's buffer for the reason of a failure. */
#include "core.h"

static _Thread_local char message[MPC_MESSAGE_BYTES];

#define FORWARD(function, ...)                   \
    const core_table *core = load_core(message); \
    return core ? core->function(__VA_ARGS__, message) : MPC_ERROR_SYSTEM

int mpc_version(void) { return MPC_VERSION; }

const char *mpc_last_error(void) { return message; }

int mpc_open(const char *scenario, const char *policy, const char *const *settings, size_t setting_count, mpc_controller **controller)
{
    if (controller)
        *controller = NULL;
    FORWARD(open, scenario, policy, settings, setting_count, controller);
}

int mpc_describe(mpc_controller *controller, mpc_info *info) { FORWARD(describe, controller, info); }

int mpc_describe_signal(mpc_controller *controller, size_t index, mpc_signal *signal)
{
    FORWARD(describe_signal, controller, index, signal);
}

int mpc_step(mpc_controller *controller, const double *measurements, size_t measurement_count, const double *previews,
             size_t preview_count, double *inputs, size_t input_count, mpc_result *result)
{
    FORWARD(step, controller, measurements, measurement_count, previews, preview_count, inputs, input_count, result);
}

int mpc_read_plan(mpc_controller *controller, size_t steps_ahead, double *inputs, size_t input_count)
{
    FORWARD(read_plan, controller, steps_ahead, inputs, input_count);
}

int mpc_set_parameter(mpc_controller *controller, const char *name, const double *values, size_t count)
{
    FORWARD(set_parameter, controller, name, values, count);
}

int mpc_get(mpc_controller *controller, const char *name, double *values, size_t count) { FORWARD(get, controller, name, values, count); }

int mpc_reset(mpc_controller *controller) { FORWARD(reset, controller); }

int mpc_close(mpc_controller *controller)
{
    if (!controller)
        return MPC_OK;
    FORWARD(close, controller);
}
