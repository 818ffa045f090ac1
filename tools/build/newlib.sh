#!/bin/sh
# newlib.sh where: prints the folder in which the built newlib is kept, outside any tree.
# newlib.sh build: builds it there with the compiler in TARGET_CC, unless that has been done.
set -eu

# Every toolchain makes the same kind of object, so one build serves them all.
recipe=$(cksum <"$0" | cut -d' ' -f1)-$(printf %s "${NEWLIB:-}" | cksum | cut -d' ' -f1)
folder=${BUILT_NEWLIB:-$(sh "$(dirname "$0")/cache.sh")/newlib-$recipe}
case $folder in /*) ;; *) folder=$PWD/$folder ;; esac
[ "$1" = build ] || { printf '%s\n' "$folder" && exit; }
[ ! -f "$folder/libc.a" ] || exit 0

fail() {
    echo "newlib: $*" >&2
    exit 1
}

source=${NEWLIB:-}
if [ -z "$source" ]; then
    sh "$(dirname "$0")/../setup.sh" newlib >&2
    for source in /usr/src/newlib/newlib-*.tar.*; do :; done
fi
[ -e "$source" ] || fail "there is no $source; NEWLIB must name a source tree or a tarball of one"

echo "A program uses the standard headers, so newlib will now be built from $source." >&2
echo "That takes a minute or two, once. It is kept in $folder" >&2
mkdir -p "$(dirname "$folder")" || fail "cannot make that folder; BATON_CACHE=folder names another place"
work=$(mktemp -d "${TMPDIR:-/tmp}/newlib.XXXXXX")
trap 'rm -rf "$work" "$folder.$$"' EXIT
trap 'exit 1' HUP INT TERM
mkdir "$work/source" "$work/objects" "$folder.$$"
if [ -d "$source" ]; then
    ln -s "$(cd "$source" && pwd)" "$work/source/tree"
else
    tar -xf "$source" -C "$work/source" || fail "cannot unpack $source"
fi
for configure in "$work"/source/*/newlib/configure "$work"/source/tree/configure; do
    [ ! -f "${configure%/*}/configure.host" ] || break
done
[ -f "${configure%/*}/configure.host" ] || fail "$source is not newlib's source"

# It is to call _read and so on, which a program's own `read` cannot replace. user/posix/ has those.
flags="-O2 -g1 -w -std=gnu11 -ffunction-sections -fdata-sections -fno-omit-frame-pointer
    -fno-asynchronous-unwind-tables -UMISSING_SYSCALL_NAMES -DHAVE_FCNTL -DHAVE_RENAME -DSIGNAL_PROVIDED
    -Wno-error=implicit-function-declaration -Wno-error=incompatible-pointer-types -Wno-error=int-conversion"
short_names="-fdebug-prefix-map=$work=. -fdebug-prefix-map=${configure%/*}=newlib"
unset MAKEFLAGS MFLAGS MAKELEVEL CPPFLAGS LDFLAGS
cd "$work/objects"
{
    sh "$configure" --host=i386-elf --prefix="$work/installed" --disable-multilib --disable-dependency-tracking \
        --enable-newlib-io-long-long --enable-newlib-io-long-double --enable-newlib-io-c99-formats \
        --enable-newlib-io-pos-args --enable-newlib-global-stdio-streams --enable-newlib-retargetable-locking \
        CC="$TARGET_CC -I$work/objects/targ-include -I${configure%/*}/libc/include $short_names" \
        CFLAGS="$(echo "$flags" | tr '\n' ' ')" AR="${TARGET_PREFIX:-}ar" RANLIB="${TARGET_PREFIX:-}ranlib" &&
        "${MAKE:-make}" -j"$(getconf _NPROCESSORS_ONLN)" MAKEINFO=true && "${MAKE:-make}" install MAKEINFO=true
} >log 2>&1 || { tail -20 log >&2 && fail "the build failed"; }

installed=$work/installed/i386-elf
cp -R "$installed/include" "$installed/lib/libc.a" "$installed/lib/libm.a" "$folder.$$"
"${TARGET_PREFIX:-}objcopy" -w -N 'L[0-9]*' "$folder.$$/libc.a" # or a backtrace takes them for functions
cp "${configure%/*}/../COPYING.NEWLIB" "$folder.$$" || fail "its licence notice is missing"
# It appears whole or not at all. Another build may have been first.
[ -e "$folder" ] || mv "$folder.$$" "$folder"
