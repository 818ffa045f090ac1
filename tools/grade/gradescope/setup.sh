#!/bin/sh
# Gradescope runs this once, as root, to prepare its image.
set -eu

command -v make >/dev/null || { apt-get update && apt-get install -y make; }
tree=${AUTOGRADER_ROOT:-/autograder}/source/baton
setup=$tree/tools/setup.sh
sh "$setup" build run
sh "$setup" submissions || true # the grader says what it has to do without
make -s -C "$tree" musl || true # or each submission with a standard C program would build it
