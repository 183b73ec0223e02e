/* MpcRuntime: a scenario's controller, from C or C++.
 *
 * Every function but mpc_version and mpc_last_error returns MPC_OK or an error, and after an error has changed nothing.
 * Text is UTF-8, and counts are of values, not of bytes. Controllers are independent, and each takes one call at a time.
 * Later versions only add functions and enumerators: a program built against this header works with their libraries. */
#ifndef MPCRUNTIME_H
#define MPCRUNTIME_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MPC_VERSION 1

#ifndef MPC_API
#define MPC_API
#endif

enum mpc_error {
    MPC_OK = 0,
    MPC_ERROR_ARGUMENT = 1, /* a null pointer, a wrong count, name or value, or a closed controller */
    MPC_ERROR_INPUT = 2,    /* the scenario, a setting or the policy is missing or wrong */
    MPC_ERROR_BUSY = 3,     /* another thread is inside a call on this controller */
    MPC_ERROR_NO_PLAN = 4,  /* mpc_read_plan has no plan for that step */
    MPC_ERROR_SYSTEM = 5    /* the processor, the memory or the installation does not allow it */
};

enum mpc_role { MPC_MEASUREMENT, MPC_PREVIEW, MPC_PARAMETER, MPC_INPUT };

/* The first three have a verified plan. With the others the input is a fallback. */
enum mpc_status { MPC_OPTIMAL, MPC_FEASIBLE, MPC_RELAXED, MPC_INFEASIBLE, MPC_NO_PLAN, MPC_UNBOUNDED };

enum mpc_source {
    MPC_SOURCE_NONE, MPC_SOURCE_LEARNED, MPC_SOURCE_SHIFTED, MPC_SOURCE_SEARCH, MPC_SOURCE_EXACT, MPC_SOURCE_RELAXED,
    MPC_SOURCE_SCIP, MPC_SOURCE_EXTERNAL, MPC_SOURCE_LAST_PLAN, MPC_SOURCE_HOLD, MPC_SOURCE_SAFE_LAW
};

enum mpc_fault { MPC_FAULT_NONE, MPC_FAULT_BAD_MEASUREMENT, MPC_FAULT_SOLVER_THREW, MPC_FAULT_PLAN_REJECTED };

typedef struct mpc_controller mpc_controller;

/* The strings of a description last until the controller is closed. */
typedef struct mpc_info {
    const char *name;
    double period;                         /* in seconds */
    size_t horizon, signals;
    size_t measurements, previews, inputs; /* the lengths of the vectors of mpc_step */
} mpc_info;

typedef struct mpc_signal {
    const char *name, *unit;
    int role, is_integer;
    size_t offset, length; /* within the vector of its role */
    double min, max;
} mpc_signal;

typedef struct mpc_result {
    int status, source, fault;
    double cost; /* of the plan, or NaN without one */
    double gap;  /* the share by which it may be above the optimum; infinite if nothing is proven */
} mpc_result;

/* The MPC_VERSION of the library. */
MPC_API int mpc_version(void);

/* scenario is a file, its folder or a built-in name. policy may be NULL. Each setting is "key=value". */
MPC_API int mpc_open(const char *scenario, const char *policy, const char *const *settings, size_t setting_count,
                     mpc_controller **controller);

MPC_API int mpc_describe(mpc_controller *controller, mpc_info *info);
MPC_API int mpc_describe_signal(mpc_controller *controller, size_t index, mpc_signal *signal);

/* Computes one period's inputs, which the controller takes to be applied. NaN marks a missing value. Allocates nothing. */
MPC_API int mpc_step(mpc_controller *controller, const double *measurements, size_t measurement_count, const double *previews,
                     size_t preview_count, double *inputs, size_t input_count, mpc_result *result);

/* The inputs that are planned for steps_ahead periods after the last step. */
MPC_API int mpc_read_plan(mpc_controller *controller, size_t steps_ahead, double *inputs, size_t input_count);

/* Holds from the next step on. */
MPC_API int mpc_set_parameter(mpc_controller *controller, const char *name, const double *values, size_t count);

/* A parameter, or an input, preview or state of the model as the last step had it. With an estimator, a state is the estimate. */
MPC_API int mpc_get(mpc_controller *controller, const char *name, double *values, size_t count);

/* Forgets the plan, the estimate and the past inputs. Parameters stay as they were set. */
MPC_API int mpc_reset(mpc_controller *controller);

/* NULL is allowed. */
MPC_API int mpc_close(mpc_controller *controller);

/* Why this thread's last failed call failed. Never NULL. */
MPC_API const char *mpc_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
