#!/bin/sh
# Empties $BUILD of what the build puts there. It may be any folder, so nothing else is touched.
set -eu

[ -d "$BUILD" ] || exit 0
(
    cd "$BUILD"
    [ ! -f Makefile ] || { echo "clean: $BUILD holds source, not a build" >&2 && exit 1; }
    rm -rf obj user root demo grade lint linux bench test-programs stamps \
        kernel kernel[.-]* testkernel testkernel[.-]* boot.elf boot.bin bootsector root.list \
        mkfs fsck fsget fs.img trace.json trace.html results.json junit.xml grades.csv \
        baton.tar.gz autograder.zip .baton-output .*.part installed
)
rmdir "$BUILD" 2>/dev/null || true
