# shellcheck shell=bash
# Shared by the scripts beside it, which start in the top folder.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
export PYTHONPATH="$PWD/scripts:$PWD" PYTHONDONTWRITEBYTECODE=1

as_root() {
  local kept=PYTHONPATH,PYTHONDONTWRITEBYTECODE,PSCD_MIBS,PSCD_CAPTURES
  if ((EUID == 0)); then "$@"; else sudo --preserve-env="$kept" "$@"; fi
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
  echo "Installing ${missing[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o Dpkg::Use-Pty=0 "${missing[@]}" >/dev/null
}

# Without dpkg-dev, Meson installs into lib64, where Debian does not look.
install_for_build() {
  install_packages g++ clang dpkg-dev meson ninja-build pkg-config libdpdk-dev libbpf-dev libmnl-dev \
    libasio-dev libtomlplusplus-dev nlohmann-json3-dev libcli11-dev libfmt-dev libspdlog-dev \
    libsqlite3-dev libsnmp-dev prometheus-cpp-dev libsystemd-dev bpftool "$@"
}

install_for_lab() { install_for_build python3 iproute2 nftables snmp snmpd "$@"; }

# configure FOLDER [MESON OPTIONS]. Meson is quiet unless it fails. Each library is compiled as one
# file, in half the time.
configure() {
  local folder=$1 output again=()
  shift
  if [[ -f $folder/build.ninja ]]; then
    [[ $# -gt 0 && $(cat "$folder/options" 2>/dev/null) != "$*" ]] || return 0
    again=(--reconfigure)
  fi
  output=$(meson setup "${again[@]}" "$folder" -Dwerror=true -Dunity=on -Dunity_size=100 "$@" 2>&1) || {
    echo "$output" >&2
    return 1
  }
  echo "$*" >"$folder/options"
}

# compile FOLDER [TARGETS]. Each compiler takes about a gigabyte and a whole core.
compile() {
  local folder=$1 quiet=()
  shift
  [[ -t 1 ]] || quiet=(--quiet)
  ninja "${quiet[@]}" -C "$folder" -j "$(nproc)" "$@"
}
