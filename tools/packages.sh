# shellcheck shell=bash
# Sourced by the other tools: the Debian 12 packages that each needs, and how to get them.

BUILD_PACKAGES=(
  bazel-bootstrap default-jdk-headless g++ libcli11-dev libeigen3-dev libfmt-dev libpugixml-dev
  libspdlog-dev libsundials-dev libtbb-dev libzip-dev nlohmann-json3-dev
)
INSTALL_PACKAGES=("${BUILD_PACKAGES[@]}" libboost-context-dev libopenmpi-dev openmpi-bin)
BENCH_PACKAGES=(
  "${INSTALL_PACKAGES[@]}" libbenchmark-dev libboost-dev libsystemc-dev ngspice time valgrind
)
TEST_PACKAGES=(
  "${BENCH_PACKAGES[@]}" cmake dpkg-dev git libgmock-dev libgtest-dev librapidcheck-dev
  libsystemc-doc locales pkgconf python3 spin
)
LINT_PACKAGES=("${TEST_PACKAGES[@]}" clang-format-16 clang-tidy-16 flake8 mypy)
FUZZ_PACKAGES=("${BUILD_PACKAGES[@]}" clang-16 libclang-rt-16-dev)

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/verge

# Installs those of its arguments that are missing. All messages go to standard error.
require_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian; going on in the hope that these are installed: $*" >&2
    return
  fi
  local installed missing=() package as_root=()
  installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' "$@" 2>/dev/null || true)
  for package in "$@"; do
    [[ $'\n'$installed$'\n' == *$'\n'"$package installed"$'\n'* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing the missing packages: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Runs Bazel in the checkout. Its cache lies outside, and is shared by all checkouts.
run_bazel() {
  (cd "$ROOT" && bazel "$1" --disk_cache="$CACHE/bazel" "${@:2}")
}

# Builds targets, and prints only progress and errors.
build_quietly() {
  local flags=(--ui_event_filters=-info,-stdout --show_result=0)
  [[ -t 2 ]] || flags+=(--noshow_progress)
  run_bazel build "${flags[@]}" "$@" >&2
}

# The folder that holds what was built, for the same flags.
built_folder() {
  run_bazel info "$@" bazel-bin 2>/dev/null
}

project_version() {
  sed -n 's/.*kVersion = "\(.*\)";/\1/p' "$ROOT/kernel/version.h"
}
