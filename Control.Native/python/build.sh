#!/usr/bin/env bash
# Builds the wheel into artifacts/. Usage: Control.Native/python/build.sh [linux-x64|linux-arm64]
set -euo pipefail
cd "$(dirname "$0")/../.."
case "${1:-$(uname -m)}" in
    linux-x64 | x86_64) platform=linux-x64 machine=x86_64 ;;
    linux-arm64 | aarch64) platform=linux-arm64 machine=aarch64 ;;
    *) echo "The wheel is for linux-x64 or linux-arm64." >&2; exit 2 ;;
esac

for python in python3 /usr/bin/python3 ""; do
    if [[ -z $python ]]; then
        echo "The wheel needs Python's build tools: apt-get install python3-build python3-setuptools python3-wheel" >&2
        exit 3
    fi
    "$python" -c "import build.__main__, setuptools, wheel" 2>/dev/null && break
done

bash Control.Native/build.sh "$platform"
kit=artifacts/native/$platform
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
cp -r Control.Native/python/{pyproject.toml,mpcruntime} "$stage"
cp "$kit"/{c/*.so,core/*,notices/*} "$stage/mpcruntime"
sed -n 's|.*<Version>\(.*\)</Version>.*|\1|p' Directory.Build.props >"$stage/VERSION"

# The wheel fits any Python, and any Linux with the newest glibc that its libraries ask for.
glibc=$(readelf --version-info "$stage"/mpcruntime/*.so | grep -o 'GLIBC_2\.[0-9]*' | cut -d. -f2 | sort -n | tail -1)
printf '[bdist_wheel]\nplat_name = manylinux_2_%s_%s\n' "$glibc" "$machine" >"$stage/setup.cfg"
"$python" -m build --wheel --no-isolation --outdir artifacts "$stage" | tail -1
