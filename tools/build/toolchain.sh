#!/bin/sh
# Prints "found:" and the prefix of the first toolchain that can compile and link for 32-bit x86.
# With an argument, tries only that prefix. With --gdb, prints the name of a GDB for x86 instead.
set -u

if [ "${1:-}" = --gdb ]; then
    case $(uname -m) in
    x86_64 | amd64 | i?86) ;;
    *)
        for gdb in gdb-multiarch i386-elf-gdb x86_64-elf-gdb; do
            ! command -v "$gdb" >/dev/null 2>&1 || exec echo "$gdb"
        done
        # Debian's plain GDB knows only its own machine.
        ! command -v apt-get >/dev/null 2>&1 || exec echo gdb-multiarch
        ;;
    esac
    exec echo gdb
fi

works() {
    command -v "$1gcc" >/dev/null 2>&1 &&
        "$1gcc" -m32 -ffreestanding -E -dM -x c /dev/null 2>/dev/null | grep -q __ELF__ &&
        "$1ld" -V 2>/dev/null | grep -q elf_i386
}

[ $# -gt 0 ] || set -- i386-elf- i686-elf- x86_64-elf- i686-linux-gnu- "" x86_64-linux-gnu-
for prefix; do
    if works "$prefix"; then
        echo "found:$prefix"
        exit 0
    fi
done
exit 1
