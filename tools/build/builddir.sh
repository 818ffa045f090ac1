#!/bin/sh
# Makes the folder $BUILD, and prints a name for it that make can use. Make cannot handle spaces
# and the like in a file name, so such a folder is reached through a link.
set -eu

mkdir -p "$BUILD"
case $BUILD in
*[!A-Za-z0-9_./+-]*)
    links=/tmp/baton-links-$(id -u)
    [ -d "$links" ] || mkdir -m 700 "$links"
    [ -n "$(find "$links" -prune -type d -user "$(id -u)")" ] || exit 1
    target=$(cd "$BUILD" && pwd)
    link=$links/$(printf %s "$target" | cksum | cut -d' ' -f1)
    [ "$(readlink "$link")" = "$target" ] || ln -sfn "$target" "$link"
    echo "$link"
    ;;
*) echo "${BUILD%/}" ;;
esac
