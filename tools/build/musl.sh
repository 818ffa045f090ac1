#!/bin/sh
# musl.sh where: prints the folder in which the built musl is kept, outside any tree.
# musl.sh build: builds it there with the compiler in TARGET_CC, unless that has been done.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
port=$here/../../user/posix/musl

# Every toolchain makes the same kind of object, so one build serves them all.
recipe=$({ cat "$0" "$port/syscall_arch.h" && printf %s "${MUSL:-}"; } | cksum | cut -d' ' -f1)
folder=${BUILT_MUSL:-$(sh "$here/cache.sh")/musl-$recipe}
case $folder in /*) ;; *) folder=$PWD/$folder ;; esac
[ "$1" = build ] || { printf '%s\n' "$folder" && exit; }
[ ! -f "$folder/libc.a" ] || exit 0

fail() {
    echo "musl: $*" >&2
    exit 1
}

echo "A program uses the standard headers, so the C library, musl, will now be built." >&2
echo "That takes about half a minute, once. It is kept in $folder" >&2
mkdir -p "$(dirname "$folder")" || fail "cannot make that folder; BATON_CACHE=folder names another place"
work=$(mktemp -d "${TMPDIR:-/tmp}/musl.XXXXXX")
trap 'rm -rf "$work" "$folder.$$"' EXIT
trap 'exit 1' HUP INT TERM
mkdir "$work/musl" "$folder.$$"

source=${MUSL:-$(sh "$here/fetch-source.sh" musl)} ||
    fail "download its tarball from musl.libc.org, and name it with MUSL=path"
if [ -d "$source" ]; then
    cp -R "$source/." "$work/musl"
else
    tar -xf "$source" -C "$work/musl" --strip-components=1 || fail "MUSL must name its source tree or tarball"
fi
[ -f "$work/musl/arch/i386/syscall_arch.h" ] || fail "$source is not musl's source"
cp -R "$port" "$work/port"

# The newer malloc gives each small group of blocks a mapping, and a process may have only so many.
# COMPAT_SRC_DIRS is only for programs that were compiled against an older musl.
unset MAKEFLAGS MFLAGS MAKELEVEL CPPFLAGS LDFLAGS
cd "$work/musl"
{
    sh ./configure --target=i386 --prefix="$work/installed" --disable-shared --disable-wrapper \
        --disable-optimize --with-malloc=oldmalloc CC="$TARGET_CC" \
        AR="${TARGET_PREFIX:-}ar" RANLIB="${TARGET_PREFIX:-}ranlib" \
        CFLAGS="-iquote ../port -O1 -g1 -w -fno-omit-frame-pointer -fdebug-prefix-map=$PWD=musl" &&
        "${MAKE:-make}" -s -j"$(getconf _NPROCESSORS_ONLN)" COMPAT_SRC_DIRS= lib/libc.a install-headers
} >log 2>&1 || { tail -20 log >&2 && fail "the build failed"; }

cp -R "$work/installed/include" lib/libc.a COPYRIGHT "$folder.$$"
sed -n 's/^#define __NR_\([a-z0-9_]*\)[[:space:]]*\([0-9][0-9]*\).*/LINUX_NAME(\1, \2)/p' \
    "$folder.$$/include/bits/syscall.h" >"$folder.$$/include/linux-names.h"
# It appears whole or not at all. Another build may have been first.
[ -e "$folder" ] || mv "$folder.$$" "$folder"
