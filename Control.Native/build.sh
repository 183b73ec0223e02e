#!/usr/bin/env bash
# Builds what mpc export and the wheel hand out into artifacts/native/PLATFORM, unless that is up to date.
# Usage: Control.Native/build.sh linux-x64|linux-arm64|win-x64...
# Exits with 3, after one line that names the package, if a compiler is missing.
set -euo pipefail
cd "$(dirname "$0")/.."
export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1 LC_ALL=C
native=artifacts/native
flags=(-std=c11 -O2 -Wall -Wextra -Werror -shared -s -fvisibility=hidden)

# Sets prefix to that of the platform's gcc and binutils.
find_compiler() {
    local packages
    case "$1 on $(uname -m)" in
        "linux-x64 on x86_64" | "linux-arm64 on aarch64") prefix="" packages="gcc libc6-dev" ;;
        linux-x64\ *) prefix=x86_64-linux-gnu- packages="gcc-x86-64-linux-gnu libc6-dev-amd64-cross" ;;
        linux-arm64\ *) prefix=aarch64-linux-gnu- packages="gcc-aarch64-linux-gnu libc6-dev-arm64-cross" ;;
        win-x64\ *) prefix=x86_64-w64-mingw32- packages=gcc-mingw-w64-x86-64-win32 ;;
        *) echo "There is no platform '$1'. Use linux-x64, linux-arm64 or win-x64." >&2; exit 2 ;;
    esac
    if ! "${prefix}gcc" -E - <<<'#include <stdio.h>' >/dev/null 2>&1; then
        echo "Building for $1 needs ${prefix}gcc and its C library. On Debian or Ubuntu: apt-get install $packages" >&2
        exit 3
    fi
}

# A hash of everything that goes into a core. It is part of the core's name, so two builds in one process are never confused.
build_name() {
    {
        dotnet --version
        find Control.Runtime Control.Plants Control.Native simulations/scenarios Directory.*.props THIRD-PARTY-NOTICES.txt \
            \( -name bin -o -name obj -o -name python \) -prune -o -type f -print0 | sort -z | xargs -0 sha256sum
    } | sha256sum | cut -c1-12
}

publish() {
    dotnet publish Control.Native -c Release -r "$platform" -o "$work/published" --artifacts-path "$native/build" \
        -v quiet --disable-build-servers -p:RunAnalyzers=false -p:Core="$core" "$@" >&2
}

build_linux() {
    core=libmpccore-$name.so
    publish -p:CppCompilerAndLinker="${prefix}gcc" -p:ObjCopyName="${prefix}objcopy"
    cp "$work/published/Control.Native.so" "$kit/core/$core"
    cp "$work/published/Control.Native.so.dbg" "$native/$platform.dbg"
    "${prefix}gcc" "${flags[@]}" -fPIC -pthread -DMPC_CORE="\"$core\"" Control.Native/c/{loader,mpcruntime}.c -ldl \
        -Wl,-soname,libmpcruntime.so -o "$kit/c/libmpcruntime.so"
    "${prefix}gcc" "${flags[@]}" -fPIC -pthread -DMPC_CORE="\"$core\"" Control.Native/c/{loader,fmu}.c -ldl -o "$kit/fmu.so"
}

build_windows() {
    core=mpccore-$name.dll
    publish
    mkdir "$kit/core/mpccore"
    cp "$work"/published/*.dll "$kit/core/mpccore"
    # The parts of the runtime that serve a launcher, a debugger or the network.
    rm -f "$kit"/core/mpccore/{host*,mscordac*,mscordbi,Microsoft.DiaSymReader*,clrgc*,clretwrc,msquic}.dll
    "${prefix}gcc" "${flags[@]}" -static-libgcc -DMPC_RUNTIME='"mpccore"' Control.Native/c/host.c -o "$kit/core/$core"
    "${prefix}gcc" "${flags[@]}" -static-libgcc -DMPC_CORE="\"$core\"" Control.Native/c/{loader,mpcruntime}.c \
        -Wl,--out-implib,"$kit/c/mpcruntime.lib" -o "$kit/c/mpcruntime.dll"
    "${prefix}gcc" "${flags[@]}" -static-libgcc -DMPC_CORE="\"$core\"" Control.Native/c/{loader,fmu}.c -o "$kit/fmu.dll"
}

name=$(build_name)
is_built() { [[ -f $native/$1/build && $(<"$native/$1/build") == "$name" ]]; }

for platform in "$@"; do
    is_built "$platform" || find_compiler "$platform"
done

mkdir -p "$native"
exec 9>"$native/lock"
flock 9
for platform in "$@"; do
    is_built "$platform" && continue
    echo "Building the native library for $platform. It is kept until the sources change." >&2
    find_compiler "$platform"
    work=$native/unfinished kit=$native/unfinished/kit
    rm -rf "$work"
    mkdir -p "$kit"/{c,core,notices}
    if [[ $platform == win-* ]]; then build_windows; else build_linux; fi
    cp Control.Native/c/mpcruntime.h "$kit/c"
    cp THIRD-PARTY-NOTICES.txt "$kit/notices"
    cp "$work/published/THIRD-PARTY-NOTICES.TXT" "$kit/notices/dotnet-notices.txt"
    echo "$name" >"$kit/build"
    rm -rf "${native:?}/$platform"
    mv "$kit" "$native/$platform"
done
