#!/bin/sh
# Builds an i386-elf cross toolchain (binutils, and GCC for C alone) from source archives.
# Baton needs no libc and no libgcc, so neither is built.
set -eu

if [ $# -ne 1 ] && [ $# -ne 3 ]; then
    cat >&2 <<'USAGE'
usage: tools/build/build-toolchain.sh PREFIX [BINUTILS-ARCHIVE GCC-ARCHIVE]
Without archives it uses Debian's:
  apt-get install gcc-12-source binutils-source g++ flex bison libgmp-dev libmpfr-dev libmpc-dev
USAGE
    exit 2
fi

first() { printf '%s\n' "$1"; }
binutils=${2:-$(first /usr/src/binutils/binutils-*.tar.*)}
gcc=${3:-$(first /usr/src/gcc-*/gcc-*.tar.*)}
for archive in "$binutils" "$gcc"; do
    if [ ! -f "$archive" ]; then
        echo "build-toolchain: $archive is missing; run this with no arguments for help" >&2
        exit 1
    fi
done

mkdir -p "$1"
prefix=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
jobs=$(getconf _NPROCESSORS_ONLN)
PATH=$prefix/bin:$PATH

# build NAME ARCHIVE TARGET-SUFFIX [CONFIGURE-OPTION...]
build() {
    name=$1 archive=$2 suffix=$3
    shift 3
    echo "building $name from $archive"
    mkdir "$work/$name" "$work/$name-build"
    tar -xf "$archive" -C "$work/$name" --strip-components=1
    # Debian strips the manuals' sources, which GCC's build compares with what it generates.
    if [ -f "$work/$name/gcc/Makefile.in" ]; then
        perl -0pi -e 's/^s-tm-texi:.*\n(\t.*\n)+/s-tm-texi:\n\ttouch \$@\n/m' \
            "$work/$name/gcc/Makefile.in"
    fi
    if ! (
        cd "$work/$name-build" &&
            "../$name/configure" --target=i386-elf --prefix="$prefix" --disable-nls \
                --disable-werror CFLAGS=-O1 CXXFLAGS=-O1 "$@" &&
            make -j"$jobs" MAKEINFO=true "all$suffix" &&
            make MAKEINFO=true "install$suffix"
    ) >"$prefix/$name.log" 2>&1; then
        tail -n 20 "$prefix/$name.log" >&2
        echo "build-toolchain: $name failed; the whole log is $prefix/$name.log" >&2
        exit 1
    fi
}

build binutils "$binutils" '' --disable-gdb --disable-gprofng
build gcc "$gcc" -gcc --enable-languages=c --without-headers --disable-lto --disable-plugin
echo "done: put $prefix/bin on PATH, and make will choose it"
