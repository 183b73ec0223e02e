/* The core is the compiled C# with its runtime. It cannot be unloaded, so a process keeps one for each build, and the C library and
 * every copy of an FMU share it. Nothing here is public. */
#ifndef MPC_CORE_H
#define MPC_CORE_H

#ifdef _WIN32
#define MPC_API __declspec(dllexport)
#else
#define MPC_API __attribute__((visibility("default")))
#endif

#include "mpcruntime.h"

/* The size of the buffer that every function takes last, for the reason of a failure. */
#define MPC_MESSAGE_BYTES 2048

/* In the order of Core.cs. */
typedef struct core_table {
    int (*open)(const char *, const char *, const char *const *, size_t, mpc_controller **, char *);
    int (*describe)(mpc_controller *, mpc_info *, char *);
    int (*describe_signal)(mpc_controller *, size_t, mpc_signal *, char *);
    int (*step)(mpc_controller *, const double *, size_t, const double *, size_t, double *, size_t, mpc_result *, char *);
    int (*read_plan)(mpc_controller *, size_t, double *, size_t, char *);
    int (*set_parameter)(mpc_controller *, const char *, const double *, size_t, char *);
    int (*get)(mpc_controller *, const char *, double *, size_t, char *);
    int (*reset)(mpc_controller *, char *);
    int (*close)(mpc_controller *, char *);
    int (*fmu_open)(const char *, const char *, const char *, mpc_controller **, char *);
    int (*fmu_set_real)(mpc_controller *, const unsigned *, size_t, const double *, char *);
    int (*fmu_get_real)(mpc_controller *, const unsigned *, size_t, double *, char *);
    int (*fmu_get_integer)(mpc_controller *, const unsigned *, size_t, int *, char *);
    int (*fmu_do_step)(mpc_controller *, double, double, int *, char *);
    int (*fmu_reset)(mpc_controller *, char *);
} core_table;

/* The type of mpc_core_start. */
typedef int core_start(core_table *table, char *message);

/* Loads the core if need be. NULL, with a message, if it cannot run here. */
const core_table *load_core(char *message);

/* The folder of this shared library. */
const char *library_folder(void);

#endif
