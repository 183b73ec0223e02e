/* The core for Windows: starts the .NET runtime in the folder MPC_RUNTIME beside it, and hands over to Core.Start. */
#include "core.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define PATH_CHARS 4096
#define MOST_LIST_BYTES (1 << 20)

typedef int initialize_runtime(const char *program, const char *domain_name, int count, const char **keys, const char **values,
                               void **host, unsigned *domain);
typedef int create_delegate(void *host, unsigned domain, const char *assembly, const char *type, const char *method, void **function);

static INIT_ONCE once = INIT_ONCE_STATIC_INIT;
static core_table started;
static char failure[MPC_MESSAGE_BYTES];

static void append(char *list, const wchar_t *text)
{
    size_t used = strlen(list);
    WideCharToMultiByte(CP_UTF8, 0, text, -1, list + used, (int)(MOST_LIST_BYTES - 1 - used), NULL, NULL);
}

/* folder ends with a backslash, and has room for a file's name. */
static void list_assemblies(wchar_t *folder, char *list)
{
    size_t length = wcslen(folder);
    WIN32_FIND_DATAW file;
    HANDLE search = FindFirstFileW(wcscat(folder, L"*.dll"), &file);
    folder[length] = 0;
    for (BOOL found = search != INVALID_HANDLE_VALUE; found; found = FindNextFileW(search, &file)) {
        append(list, *list ? L";" : L"");
        append(list, folder);
        append(list, file.cFileName);
    }
    FindClose(search);
}

/* Returns an HRESULT. */
static int start_runtime(wchar_t *folder, char *assemblies, char *libraries, void **start)
{
    list_assemblies(folder, assemblies);
    append(libraries, folder);
    HMODULE runtime = LoadLibraryExW(wcscat(folder, L"coreclr.dll"), NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    if (!runtime)
        return HRESULT_FROM_WIN32(GetLastError());

    initialize_runtime *initialize = (initialize_runtime *)(void (*)(void))GetProcAddress(runtime, "coreclr_initialize");
    create_delegate *create = (create_delegate *)(void (*)(void))GetProcAddress(runtime, "coreclr_create_delegate");
    const char *keys[] = {"TRUSTED_PLATFORM_ASSEMBLIES", "NATIVE_DLL_SEARCH_DIRECTORIES", "System.Globalization.Invariant",
                          "System.Runtime.TieredCompilation", "System.GC.Concurrent"};
    const char *values[] = {assemblies, libraries, "true", "false", "false"};
    void *host;
    unsigned domain;
    int result = initialize && create ? initialize(libraries, "MpcRuntime", ARRAYSIZE(keys), keys, values, &host, &domain) : E_FAIL;
    return FAILED(result) ? result : create(host, domain, "Control.Native", "Control.Native.Core", "Start", start);
}

static BOOL CALLBACK start_once(INIT_ONCE *state, void *parameter, void **context)
{
    (void)state, (void)parameter, (void)context;
    wchar_t folder[PATH_CHARS];
    HMODULE self = NULL;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, (LPCWSTR)&once, &self);
    GetModuleFileNameW(self, folder, PATH_CHARS - MAX_PATH);
    wcscpy(wcsrchr(folder, L'\\'), L"\\" MPC_RUNTIME "\\");

    char *assemblies = calloc(1, MOST_LIST_BYTES), *libraries = calloc(1, MOST_LIST_BYTES);
    void *start = NULL;
    int result = assemblies && libraries ? start_runtime(folder, assemblies, libraries, &start) : E_OUTOFMEMORY;
    if (FAILED(result))
        snprintf(failure, sizeof failure, "The .NET runtime in the folder %s did not start: error 0x%08x.", MPC_RUNTIME, result);
    else
        ((core_start *)start)(&started, failure);
    free(assemblies);
    free(libraries);
    return TRUE;
}

MPC_API int mpc_core_start(core_table *table, char *message)
{
    InitOnceExecuteOnce(&once, start_once, NULL, NULL);
    if (!started.open) {
        strcpy(message, failure);
        return MPC_ERROR_SYSTEM;
    }
    *table = started;
    return MPC_OK;
}
