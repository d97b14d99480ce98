#!/usr/bin/env bash
# Installs what is missing, and runs the tests. Arguments go to `cargo test`.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

# The tests open the output with VTK's own reader.
if [[ -z ${UGKS_PYTHON:-} ]]; then
    install_python vtk
    export UGKS_PYTHON=$python
fi
cd "$project"
exec cargo test --profile quick --locked "$@"
