# shellcheck shell=bash
# What scripts/test and scripts/check share: running steps, and adding up their results.

# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# The MIB modules and the captures are other people's files, so the checkout does not hold them.
[[ ! -d ../shared/mibs ]] || export PSCD_MIBS=${PSCD_MIBS:-$(realpath ../shared/mibs)}
[[ ! -d ../shared/captures ]] || export PSCD_CAPTURES=${PSCD_CAPTURES:-$(realpath ../shared/captures)}

results=$(mktemp -d)
trap 'jobs -p | xargs -r kill 2>/dev/null; rm -rf "$results"' EXIT

install_for_tests() {
  install_for_lab libgtest-dev libgmock-dev librapidcheck-dev python3-pytest python3-pytest-xdist \
    tshark snmptrapd frr dpdk-dev iputils-ping systemd ethtool procps git
}

# step NAME COMMAND... Runs the command, records its status for `finish`, and returns that status.
# If the command writes the JUnit report $results/NAME.xml, its cases are counted one by one.
step() {
  local name=$1 status=0
  shift
  printf '== %s (at %d s)\n' "$name" "$SECONDS"
  : >"$results/$name.status" # A step that is interrupted counts as failed.
  "$@" || status=$?
  echo "$status" >"$results/$name.status"
  return "$status"
}

# Prints what was skipped, what failed and the totals. It fails if any step did.
finish() {
  wait
  echo "== done (at $SECONDS s)"
  python -m checks.tally "$results"
}

# unit_tests FOLDER PATTERN [LAUNCHER...]. Runs, one after another, the test programs of a Meson
# build whose names match the pattern.
unit_tests() {
  local folder=$1 pattern=$2 suites name seconds program
  shift 2
  suites=$(python -m checks.suites "$folder") || step "listing the tests" false
  while read -r -u 3 name seconds program; do
    # shellcheck disable=SC2053
    [[ $name == $pattern ]] || continue
    # In the background a program would ignore Ctrl-C, unless the signal is reset.
    step "$name" as_root "$@" env --default-signal=INT timeout --foreground "$seconds" "$program" \
      --gtest_brief=1 "--gtest_output=xml:$results/$name.xml"
  done 3<<<"$suites"
}

# system_tests NAME FOLDER [PYTEST OPTIONS]. Runs them with the daemon of that Meson build.
system_tests() {
  local name=$1 folder=$2
  shift 2
  step "$name" as_root env "PSCD_DAEMON=$PWD/$folder/apps/pscd" "PSCD_INSTALLED=${PSCD_INSTALLED:-}" \
    "TSAN_OPTIONS=halt_on_error=1 suppressions=$PWD/tests/system/tsan.supp" \
    /usr/bin/python3 -B -m pytest -q "--junitxml=$results/$name.xml" "$@"
}
