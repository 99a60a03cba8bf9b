#!/usr/bin/env bash
# Installs missing packages, builds build/fhemem and runs it with the given arguments. With none, it
# classifies an encrypted image.
set -euo pipefail

root=$(dirname "$(readlink -f "$0")")
"$root/scripts/install-packages" build
"$root/scripts/build" fhemem_product

(($# > 0)) || set -- run lola-mnist
exec "$root/build/fhemem" "$@"
