/* An FMI 2.0 importer, written from the standard, that takes one command from each line and answers with a status and any values.
 * It shares no header with the FMU. Log messages come on lines that begin with "log". Fields are separated by tabs. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define load(path) (void *)LoadLibraryA(path)
#define unload(library) !FreeLibrary(library)
#define find(library, name) (void (*)(void))GetProcAddress(library, name)
#else
#include <dlfcn.h>
#define load(path) dlopen(path, RTLD_NOW)
#define unload dlclose
#define find dlsym
#endif

enum { MOST_VALUES = 1024, SLOTS = 4 };

static void logger(void *environment, const char *instance, int status, const char *category, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("log %s %s %d %s ", (const char *)environment, instance, status, category);
    vprintf(format, arguments);
    puts("");
    va_end(arguments);
}

static const struct {
    void (*logger)(void *, const char *, int, const char *, const char *, ...);
    void *(*allocate)(size_t, size_t);
    void (*release)(void *);
    void (*finished)(void *, int);
    const char *environment;
} callbacks = {logger, calloc, free, NULL, "importer"};

static struct {
    void *library, *instance;
} slots[SLOTS];

#define CALL(result, name, parameters, ...) ((result(*) parameters)find(library, name))(__VA_ARGS__)

static const char *field(void) { return strtok(NULL, "\t\r\n"); }

static void obey(const char *command, int slot)
{
    void *library = slots[slot].library, *fmu = slots[slot].instance;
    unsigned references[MOST_VALUES];
    double reals[MOST_VALUES];
    int integers[MOST_VALUES];
    size_t count = 0;
    if (!strcmp(command, "load")) {
        slots[slot].library = load(field());
        printf("%d", !slots[slot].library);
    } else if (!strcmp(command, "unload")) {
        printf("%d", unload(library));
    } else if (!strcmp(command, "find")) {
        printf("%d", !find(library, field()));
    } else if (!strcmp(command, "fmi2Instantiate")) {
        const char *guid = field(), *resources = field();
        slots[slot].instance = CALL(void *, command, (const char *, int, const char *, const char *, const void *, int, int), "controller",
                                    1, guid, resources, &callbacks, 0, 0);
        printf("%d", slots[slot].instance ? 0 : 3);
    } else if (!strcmp(command, "fmi2FreeInstance")) {
        CALL(void, command, (void *), fmu);
        printf("0");
    } else if (!strcmp(command, "fmi2SetupExperiment")) {
        printf("%d", CALL(int, command, (void *, int, double, double, int, double), fmu, 0, 0, atof(field()), 0, 0));
    } else if (!strcmp(command, "fmi2DoStep")) {
        double time = atof(field()), size = atof(field());
        printf("%d", CALL(int, command, (void *, double, double, int), fmu, time, size, 1));
    } else if (!strcmp(command, "fmi2SetReal")) {
        for (const char *reference; (reference = field()); count++) {
            references[count] = (unsigned)atoi(reference);
            reals[count] = atof(field());
        }
        printf("%d", CALL(int, command, (void *, const unsigned *, size_t, const double *), fmu, references, count, reals));
    } else if (!strncmp(command, "fmi2Get", 7)) {
        int is_real = !strcmp(command, "fmi2GetReal");
        for (const char *reference; (reference = field()); count++)
            references[count] = (unsigned)atoi(reference);
        void *values = is_real ? (void *)reals : integers;
        int status = CALL(int, command, (void *, const unsigned *, size_t, void *), fmu, references, count, values);
        printf("%d", status);
        for (size_t i = 0; status == 0 && i < count; i++)
            printf(" %.17g", is_real ? reals[i] : integers[i]);
    } else {
        printf("%d", CALL(int, command, (void *), fmu));
    }
}

int main(void)
{
    static char line[1 << 16];
    while (fgets(line, sizeof line, stdin)) {
        const char *command = strtok(line, "\t");
        obey(command, atoi(field()));
        puts("");
        fflush(stdout);
    }
    return 0;
}
