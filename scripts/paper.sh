#!/usr/bin/env bash
# Installs what is missing, builds, and reruns the paper. Usage: scripts/paper.sh [FOLDER, default paper.out]
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

has python3 || apt_get install python3
build_program
exec python3 "$project/scripts/paper.py" "$program" "${1:-paper.out}"
