#!/bin/sh
# Prints "found:" and the prefix of the first toolchain that can compile and link for 32-bit x86.
# With an argument, tries only that prefix.
set -u

works() {
    command -v "$1gcc" >/dev/null 2>&1 &&
        "$1gcc" -m32 -ffreestanding -E -dM -x c /dev/null 2>/dev/null | grep -q __ELF__ &&
        "$1ld" -V 2>/dev/null | grep -q elf_i386
}

[ $# -gt 0 ] || set -- i386-elf- i686-elf- x86_64-elf- i686-linux-gnu- ""
for prefix; do
    if works "$prefix"; then
        echo "found:$prefix"
        exit 0
    fi
done
exit 1
