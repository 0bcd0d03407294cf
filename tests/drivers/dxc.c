// dxc LIBRARY PROFILE ENTRY FILE...: compiles HLSL files with the DirectX Shader Compiler, as wgpu does.
// Prints the errors, and exits with 1 if there were any.
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

struct guid {
    uint32_t first;
    uint16_t second, third;
    uint8_t rest[8];
};

static const struct guid CLSID_DxcCompiler = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
static const struct guid IID_IDxcCompiler3 = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
static const struct guid IID_IDxcResult = {0x58346cda, 0xdde7, 0x4497, {0x94, 0x61, 0x6f, 0x87, 0xaf, 0x5e, 0x06, 0x59}};

struct buffer {
    const void *bytes;
    size_t length;
    uint32_t code_page;
};

// The methods of each interface follow the three of IUnknown and, in this build, two destructors.
#define INHERITED void *inherited[5]

struct blob {
    struct {
        INHERITED;
        const char *(*bytes)(struct blob *);
        size_t (*length)(struct blob *);
    } *methods;
};

struct result {
    struct {
        INHERITED;
        int32_t (*status)(struct result *, int32_t *);
        void *code;
        int32_t (*errors)(struct result *, struct blob **);
    } *methods;
};

struct compiler {
    struct {
        INHERITED;
        int32_t (*compile)(struct compiler *, const struct buffer *, const wchar_t **arguments, uint32_t count,
                           void *includer, const struct guid *, struct result **);
    } *methods;
};

static void require(int holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "dxc: %s\n", what);
    exit(2);
}

static struct buffer read_whole(const char *path) {
    enum { MOST = 1 << 24, UTF_8 = 65001 };
    static char bytes[MOST];
    FILE *file = fopen(path, "rb");
    require(file != NULL, path);
    size_t length = fread(bytes, 1, MOST, file);
    fclose(file);
    return (struct buffer){bytes, length, UTF_8};
}

int main(int count, char **words) {
    require(count > 4, "usage: dxc LIBRARY PROFILE ENTRY FILE...");
    void *library = dlopen(words[1], RTLD_NOW);
    require(library != NULL, dlerror());
    int32_t (*create)(const struct guid *, const struct guid *, struct compiler **) = dlsym(library, "DxcCreateInstance");
    struct compiler *compiler;
    require(create && create(&CLSID_DxcCompiler, &IID_IDxcCompiler3, &compiler) >= 0, "the compiler did not start");

    wchar_t profile[32] = {0}, entry[32] = {0};
    mbstowcs(profile, words[2], 31);
    mbstowcs(entry, words[3], 31);
    const wchar_t *arguments[] = {L"-T", profile, L"-E", entry, L"-HV", L"2018", L"-Ges", L"-no-warnings"};
    int failures = 0;
    for (int index = 4; index < count; index++) {
        struct buffer source = read_whole(words[index]);
        struct result *result;
        struct blob *errors;
        int32_t status;
        int32_t ran = compiler->methods->compile(compiler, &source, arguments, sizeof arguments / sizeof *arguments, NULL,
                                                 &IID_IDxcResult, &result);
        require(ran >= 0 && result->methods->status(result, &status) >= 0, "the compiler gave no result");
        if (status >= 0) continue;
        failures++;
        result->methods->errors(result, &errors);
        printf("%s:\n%.*s\n", words[index], (int)errors->methods->length(errors), errors->methods->bytes(errors));
    }
    return failures > 0;
}
