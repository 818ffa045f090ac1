#!/bin/sh
# fetch-linux.sh FOLDER: puts Debian's 32-bit kernel at FOLDER/vmlinuz, and the modules for ext4 on
# IDE in FOLDER/modules. apt keeps all its state in that folder meanwhile, so nothing is installed
# and the host's package set-up is not touched.
set -eu

package=linux-image-686-pae
command -v apt-get >/dev/null || { echo "$package comes from apt, which this machine lacks" && exit 1; }

mkdir -p "$1/apt/lists/partial" "$1/apt/cache/archives/partial"
cd "$1/apt"
trap 'cd .. && rm -rf apt' EXIT
: >status
cat >config <<CONFIG
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Architectures;
APT::Architecture "i386";
APT::Architectures { "i386"; };
APT::Sandbox::User "$(id -un)";
Dir::State::lists "$PWD/lists";
Dir::State::status "$PWD/status";
Dir::Cache "$PWD/cache";
CONFIG

apt-get -c config -qq update
image=$(apt-cache -c config depends "$package" | sed -n 's/.*Depends: \(linux-image-.*\)/\1/p')
[ -n "$image" ] || { echo "this machine's package sources have no $package for i386" && exit 1; }
apt-get -c config -qq download "$image"
dpkg-deb --fsys-tarfile ./*.deb | tar -x
mkdir -p ../modules
need() {
    file=$(find . -name "$(echo "$1" | sed 's/[-_]/[-_]/g').ko")
    [ -n "$file" ] && [ ! -f "../modules/$1" ] || return 0
    others=$(tr '\0' '\n' <"$file" | sed -n 's/^depends=//p' | tr , ' ')
    for other in $others; do
        (need "$other")
    done
    cp "$file" "../modules/$1"
    echo "$1" >>../modules/order
}
rm -f ../modules/*
for module in crc32c_generic ata_piix sd_mod ext4; do
    need "$module"
done
echo "$image" >../version
mv boot/vmlinuz-* ../vmlinuz
