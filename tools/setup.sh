#!/bin/sh
# setup.sh NEED...: makes sure that this machine has what is needed to build, run, debug, test or
# lint. On Debian and Ubuntu it installs what is missing, unless SETUP=no; elsewhere it says how.
set -u

here=$(dirname "$0")
debian="" fedora="" arch="" brew=""

# want DEBIAN FEDORA ARCH HOMEBREW: notes a missing package under each system's name for it.
want() {
    debian="$debian $1" fedora="$fedora $2" arch="$arch $3" brew="$brew $4"
}

have() {
    command -v "$1" >/dev/null 2>&1
}

have_header() {
    printf '#include <%s>\n' "$2" | "$1" -E -x c - >/dev/null 2>&1
}

need_make() {
    have make || want make make make make
}

need_build() {
    have_header "${HOSTCC:-cc}" stdio.h || want "gcc libc6-dev" gcc gcc gcc
    perl -MFindBin -e 1 2>/dev/null || want perl perl perl perl
    [ -z "${TOOLPREFIX:-}${LLVM:-}" ] || return 0
    case $(uname -sm) in
    "Linux x86_64" | "Linux i"?86) have gcc || want gcc gcc gcc gcc ;;
    *)
        "$here/build/toolchain.sh" >/dev/null ||
            want gcc-i686-linux-gnu gcc-x86_64-linux-gnu i686-elf-gcc i686-elf-gcc
        ;;
    esac
}

need_run() {
    [ -n "${QEMU:-}" ] || have qemu-system-i386 || have qemu-system-x86_64 ||
        want qemu-system-x86 qemu-system-x86 qemu-system-x86 qemu
}

need_gui() {
    "${QEMU:-qemu-system-i386}" -display help 2>/dev/null | grep -Eq 'gtk|sdl|cocoa' ||
        want qemu-system-gui qemu-ui-gtk qemu-ui-gtk qemu
}

need_debug() {
    case ${GDB:-gdb} in
    gdb-multiarch) have gdb-multiarch || want gdb-multiarch gdb gdb gdb ;;
    *) have "${GDB:-gdb}" || want gdb gdb gdb gdb ;;
    esac
}

need_patch() {
    have patch || want patch patch patch gpatch
}

# For reading what students hand in, and confining it. The grader says what it has to do without.
need_submissions() {
    need_patch
    have git || want git git git git
    have bsdcat || want libarchive-tools "bsdtar bsdcat" libarchive libarchive
    [ "$(uname)" != Linux ] || have bwrap || want bubblewrap bubblewrap bubblewrap ""
}

# For a class's spreadsheets, and for comparing its code. The grader does without what it cannot get.
need_class() {
    perl -MText::CSV -e 1 2>/dev/null || have brew || want libtext-csv-perl perl-Text-CSV perl-text-csv ""
    have sim_c || ! have apt-get || want similarity-tester "" "" ""
}

need_test() {
    need_submissions
    need_class
    have bzip2 || want bzip2 bzip2 bzip2 bzip2
    have xz || want xz-utils xz xz xz
    have zstd || want zstd zstd zstd zstd
    have zip || want zip zip zip zip
    have prove || want perl perl-Test-Harness perl perl
    have spin || want spin spin spin spin
    have unzip || want unzip unzip unzip unzip
}

need_book() {
    have mkdocs || want mkdocs mkdocs mkdocs mkdocs
    mkdocs build --help 2>/dev/null | grep -q material ||
        want "mkdocs-material python3-pymdownx" mkdocs-material mkdocs-material mkdocs-material
}

need_figures() {
    have dot || want graphviz graphviz graphviz graphviz
}

need_lint() {
    have clang-format || want clang-format clang-tools-extra clang clang-format
    have clang-tidy || want clang-tidy clang-tools-extra clang llvm
    have perlcritic || want libperl-critic-perl perl-Perl-Critic perl-critic perl
    have shellcheck || want shellcheck ShellCheck shellcheck shellcheck
    have flake8 || want flake8 python3-flake8 flake8 flake8
    have mypy || want mypy python3-mypy mypy mypy
}

# What only some tests use; they skip, and say so, without it.
need_extras() {
    have clang || want clang clang clang llvm
    have ld.lld || want lld lld lld lld
    have i686-linux-gnu-gcc || want gcc-i686-linux-gnu "" "" ""
    have chromium || want chromium chromium chromium chromium
}

for need; do
    "need_$need"
done
[ -n "$debian" ] || exit 0

sudo=sudo
[ "$(id -u)" != 0 ] || sudo=""
if ! have apt-get; then
    echo "Baton needs some packages. Install them with the command for your system:"
    echo "  Fedora:    sudo dnf install$fedora"
    echo "  Arch:      sudo pacman -S$arch"
    echo "  Homebrew:  brew install$brew"
    exit 1
fi
if [ "${SETUP:-}" = no ] || { [ -n "$sudo" ] && ! have sudo; }; then
    echo "Baton needs some packages. Install them with:  sudo apt-get install$debian"
    exit 1
fi

echo "Baton will now install:$debian  (SETUP=no declines)"
$sudo apt-get update -qq
# shellcheck disable=SC2086 # a list of words
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $debian
