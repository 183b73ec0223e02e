/* Finds the core named MPC_CORE: in the process if it is there already, and otherwise beside this library. */
#define _GNU_SOURCE
#include "core.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PATH_BYTES 4096

static char folder[PATH_BYTES] = ".";

const char *library_folder(void) { return folder; }

#ifdef _WIN32
#include <windows.h>

static SRWLOCK loading = SRWLOCK_INIT;

static void lock(void) { AcquireSRWLockExclusive(&loading); }
static void unlock(void) { ReleaseSRWLockExclusive(&loading); }

static core_start *find_start(char *message)
{
    wchar_t path[PATH_BYTES];
    HMODULE self = NULL, core = NULL;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT, (LPCWSTR)folder, &self);
    GetModuleFileNameW(self, path, PATH_BYTES - sizeof MPC_CORE - 1);
    *wcsrchr(path, L'\\') = 0;
    WideCharToMultiByte(CP_UTF8, 0, path, -1, folder, sizeof folder - 1, NULL, NULL);

    /* The reference is never given back, so the core outlives this library. */
    if (!GetModuleHandleExW(0, L"" MPC_CORE, &core))
        core = LoadLibraryExW(wcscat(path, L"\\" MPC_CORE), NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    FARPROC start = core ? GetProcAddress(core, "mpc_core_start") : NULL;
    if (!start)
        snprintf(message, MPC_MESSAGE_BYTES, "%.1500s\\%s did not load: Windows error %lu.", folder, MPC_CORE, GetLastError());
    return (core_start *)(void (*)(void))start;
}

#else
#include <dlfcn.h>
#include <pthread.h>
#include <sys/mman.h>

/* System.GC.RegionRange of Control.Native.csproj, and room for the collector's tables. */
#define RESERVED_BYTES ((size_t)17 << 29)

static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;

static void lock(void) { pthread_mutex_lock(&loading); }
static void unlock(void) { pthread_mutex_unlock(&loading); }

/* The path that this library was loaded by may be relative, and the host may change its folder before the first call. */
__attribute__((constructor)) static void find_folder(void)
{
    Dl_info self;
    if (dladdr(folder, &self) && realpath(self.dli_fname, folder))
        *strrchr(folder, '/') = 0;
}

/* The runtime aborts its host where it cannot start, so its needs are checked first. */
static const char *unmet_need(void)
{
#ifdef __x86_64__
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2"))
        return "MpcRuntime needs a processor with AVX2, FMA and BMI2 (x86-64-v3).";
#endif
    void *space = mmap(NULL, RESERVED_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (space == MAP_FAILED)
        return "MpcRuntime needs 8.5 GiB of address space, though little memory. Raise the limit that ulimit -v shows.";
    munmap(space, RESERVED_BYTES);
    return NULL;
}

static core_start *find_start(char *message)
{
    void *core = dlopen(MPC_CORE, RTLD_NOW | RTLD_NOLOAD);
    if (!core) {
        const char *need = unmet_need();
        if (need) {
            snprintf(message, MPC_MESSAGE_BYTES, "%s", need);
            return NULL;
        }
        char path[PATH_BYTES + sizeof MPC_CORE];
        snprintf(path, sizeof path, "%s/%s", folder, MPC_CORE);
        core = dlopen(path, RTLD_NOW);
    }
    void *start = core ? dlsym(core, "mpc_core_start") : NULL;
    if (!start)
        snprintf(message, MPC_MESSAGE_BYTES, "MpcRuntime's core did not load: %s", dlerror());
    return (core_start *)start;
}
#endif

const core_table *load_core(char *message)
{
    static core_table table;
    static atomic_bool loaded;
    if (!loaded) {
        lock();
        if (!loaded) {
            core_start *start = find_start(message);
            loaded = start && start(&table, message) == MPC_OK;
        }
        unlock();
    }
    return loaded ? &table : NULL;
}
