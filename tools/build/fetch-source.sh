#!/bin/sh
# fetch-source.sh PACKAGE: prints the folder that has a program's unmodified source, after fetching
# Debian's source package if need be. apt keeps its state in a scratch folder, so the host's package
# set-up is not touched.
set -eu

package=$1
folder=$(sh "$(dirname "$0")/cache.sh")/$package-source
fail() {
    echo "$package: $*; or unpack its tarball yourself, as $folder" >&2
    exit 1
}

fetch() {
    command -v apt-get >/dev/null || fail "its source comes from apt, which this machine lacks"
    echo "Fetching $package's source into $folder"
    mkdir -p "$folder.$$/lists/partial" "$folder.$$/cache/archives/partial" "$folder.$$/sources" "$folder.$$/tree"
    trap 'rm -rf "$folder.$$"' EXIT
    cd "$folder.$$"
    for list in /etc/apt/sources.list /etc/apt/sources.list.d/*.list /etc/apt/sources.list.d/*.sources; do
        [ ! -f "$list" ] || sed 's/^deb[[:space:]]/deb-src /; s/^Types:.*/Types: deb-src/' "$list" >"sources/${list##*/}"
    done
    cat >config <<CONFIG
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
APT::Sandbox::User "$(id -un)";
Dir::Etc::SourceList "/dev/null";
Dir::Etc::SourceParts "$PWD/sources";
Dir::State::lists "$PWD/lists";
Dir::Cache "$PWD/cache";
CONFIG
    # Some of a machine's sources may have no source packages.
    apt-get -c config -qq update >log 2>&1 || true
    apt-get -c config -qq source --download-only "$package" >>log 2>&1 || { cat log && fail "apt cannot fetch it"; }
    tar -xf "$package"_*.orig.tar.?z -C tree --strip-components=1
    [ -e "$folder" ] || mv tree "$folder"
}

mkdir -p "$(dirname "$folder")"
folder=$(cd "$(dirname "$folder")" && pwd)/${folder##*/}
[ -d "$folder/src" ] || (fetch) >&2
printf '%s\n' "$folder"
