#!/bin/sh
# Gradescope runs this once, as root, to prepare its image.
set -eu

command -v make >/dev/null || { apt-get update && apt-get install -y make; }
sh "${AUTOGRADER_ROOT:-/autograder}/source/baton/tools/setup.sh" build run
