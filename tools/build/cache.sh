#!/bin/sh
# Prints the folder for what is slow to fetch or build, and is the same for every tree.
printf '%s\n' "${BATON_CACHE:-${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/baton}"
