#!/usr/bin/env bash
# Installs missing packages, builds everything with warnings as errors, runs the tests, runs a quick
# part of them under sanitizers, and lints all the code. Any arguments go to ctest, as in
# `./test.sh -R Ntt`, and then the last two steps are left out.
set -euo pipefail

cd "$(dirname "$(readlink -f "$0")")"
scripts/install-packages build test
scripts/build all -DFHEMEM_TESTS=ON -DFHEMEM_BENCH=ON -DFHEMEM_WERROR=ON
ctest --test-dir build --parallel "$(nproc)" --output-on-failure --no-tests=error "$@"
(($# == 0)) || exit 0
scripts/sanitize --quick
scripts/lint
