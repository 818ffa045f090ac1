#!/bin/sh
# Empties $BUILD of what the build puts there. It may be any folder, so nothing else is touched.
set -eu

[ -d "$BUILD" ] || exit 0
for disk in xv6.img fs.img; do
    [ "$(readlink $disk)" != "$BUILD/classic/$disk" ] || rm $disk
done
(
    cd "$BUILD"
    [ ! -f Makefile ] || { echo "clean: $BUILD holds source, not a build" >&2 && exit 1; }
    rm -rf obj user user-memory user-race user-search root classic again book book-source \
        demo lab-copy lint linux bench test-programs stamps \
        kernel kernel[.-]* testkernel testkernel[.-]* boot.elf boot.bin bootsector root.list sharing.list checked-*.list \
        mkfs fsck fsget fs.img trace.json trace.html results.json junit.xml \
        baton.tar.gz handout.tar.gz autograder.zip .*.part installed

    # Marks stay, and so do notes beside their copies, and a table that somebody has edited.
    rm -f grade/class.html grade/*/results.json grade/*/junit.xml grade/*/feedback.txt
    rmdir grade/*/ grade 2>/dev/null || true
    for table in marks/*/grades.csv marks/*/gradebook.csv; do
        ! cmp -s "$table" "${table##*/}" || rm "${table##*/}"
    done
    [ -d marks ] || rm -f .baton-output
)
rmdir "$BUILD" 2>/dev/null || true
