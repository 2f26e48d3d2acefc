# shellcheck shell=bash
# Functions for the scripts beside this file. Sourcing it also moves to the top of the checkout.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
export PYTHONPATH="$PWD/scripts:$PWD" PYTHONDONTWRITEBYTECODE=1
export PATH="$PATH:/usr/sbin:/sbin" # An ordinary user's PATH lacks snmpd.

# Succeeds if we are root or may use sudo. It asks for a password only on a terminal, and does not
# ask again after a refusal.
can_be_root() {
  ((EUID != 0)) || return 0
  [[ -z ${sudo_refused:-} ]] || return 1
  sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v 2>/dev/null; } || {
    sudo_refused=yes
    return 1
  }
}

# Runs a command as root if that is possible, and otherwise as the user.
as_root() {
  local kept=PYTHONPATH,PYTHONDONTWRITEBYTECODE,PSCD_MIBS,PSCD_CAPTURES
  if ((EUID != 0)) && can_be_root; then sudo --preserve-env="$kept" "$@"; else "$@"; fi
}

# Debian's Python modules are visible only to Debian's interpreter.
python() { /usr/bin/python3 "$@"; }
python_as_root() { as_root /usr/bin/python3 "$@"; }

# Installs those of the packages that are missing.
install_packages() {
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  can_be_root || {
    echo "Ask an administrator to run: apt-get install ${missing[*]}" >&2
    return 1
  }
  echo "Installing ${missing[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o Dpkg::Use-Pty=0 "${missing[@]}" >/dev/null
}

# Without dpkg-dev, Meson installs into lib64, where Debian does not look.
install_for_build() {
  install_packages g++ clang dpkg-dev meson ninja-build pkgconf libdpdk-dev libbpf-dev libmnl-dev \
    libasio-dev libtomlplusplus-dev nlohmann-json3-dev libcli11-dev libfmt-dev libspdlog-dev \
    libsqlite3-dev libsnmp-dev prometheus-cpp-dev libsystemd-dev libxdp-dev bpftool "$@"
}

install_for_lab() { install_for_build python3 iproute2 nftables snmp snmpd "$@"; }

# configure FOLDER [MESON OPTIONS]. Meson's output is shown only if it fails. Unless the options say
# otherwise this is a unity build: each library is compiled as one file, which is much quicker.
configure() {
  local folder=$1 output again=() unity=(-Dunity=on -Dunity_size=100)
  shift
  [[ $* != *-Dunity=* ]] || unity=()
  if [[ -f $folder/build.ninja ]]; then
    [[ $# -gt 0 && $(cat "$folder/options" 2>/dev/null) != "$*" ]] || return 0
    again=(--reconfigure)
  fi
  output=$(meson setup "${again[@]}" "$folder" -Dwerror=true "${unity[@]}" "$@" 2>&1) || {
    echo "$output" >&2
    return 1
  }
  echo "$*" >"$folder/options"
}

# compile FOLDER [TARGETS]. It runs one compiler for each core, since each needs about a gigabyte.
compile() {
  local folder=$1 quiet=()
  shift
  [[ -t 1 ]] || quiet=(--quiet)
  ninja "${quiet[@]}" -C "$folder" -j "$(nproc)" "$@"
}
