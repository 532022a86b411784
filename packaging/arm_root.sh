#!/usr/bin/env bash
# Unpacks Debian's arm64 Python and objdump, and qemu-user, into a new folder. Its bin/ gets a
# command that runs each under emulation. Nothing is installed on the system, so this needs no root.
set -euo pipefail
command -v apt-get >/dev/null || { echo "The ARM tests need Debian's apt-get and packages."; exit 1; }
mkdir -p "$1/bin"
folder=$(realpath "$1")

# unpack ARCHITECTURE PACKAGE...: with an empty dpkg status, apt fetches every dependency too.
unpack() {
    local state=$folder/apt root=$folder/$1
    mkdir -p "$state/lists/partial" "$state/archives/partial"
    touch "$state/status"
    local apt=(apt-get -qq -o APT::Architecture="$1" -o APT::Architectures="$1"
        -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state"
        -o APT::Sandbox::User="$(id -un)")
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends "${@:2}"
    for package in "$state"/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
    rm -r "$state"
}

host=$(dpkg --print-architecture)
unpack "$host" qemu-user-static
unpack arm64 python3 libstdc++6 binutils-aarch64-linux-gnu
# Newer releases of Debian keep the loader under /usr alone.
[ -e "$folder/arm64/lib" ] || ln -s usr/lib "$folder/arm64/lib"

# -0 makes the script Python's sys.executable, so that its subprocesses are emulated too.
emulate() {
    cat >"$folder/bin/$1" <<END
#!/bin/sh
exec "$folder/$host/usr/bin/qemu-aarch64-static" -cpu neoverse-n1 -L "$folder/arm64" \\
    -0 "$folder/bin/$1" "$folder/arm64/usr/bin/$2" "\$@"
END
    chmod +x "$folder/bin/$1"
}
emulate python python3
emulate objdump aarch64-linux-gnu-objdump
echo "home = $folder/arm64/usr/bin" >"$folder/pyvenv.cfg"
