#!/usr/bin/env bash
# Installs what is missing to build and run ugks-mpi: a C compiler, MPI, parallel HDF5, libclang, Gmsh and Rust.
# It installs only on Debian and Ubuntu, as root or through sudo; elsewhere it says what it lacks.
# The other scripts source it, and use its functions.
set -euo pipefail

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
least_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$project/Cargo.toml")
PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH

has() { command -v "$1" >/dev/null; }

# Runs apt-get, with fresh package lists the first time.
apt_get() {
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    if ! has apt-get || ! has "${as_root[0]:-apt-get}"; then
        echo "error: this needs 'apt-get $*' as root, or the same from your system; see docs/install.md" >&2
        exit 1
    fi
    if [[ -z ${lists_are_fresh:-} ]]; then
        # One dead source need not stop the rest.
        "${as_root[@]}" apt-get update -qq || true
        lists_are_fresh=yes
    fi
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -y -qq --no-install-recommends "$@"
}

has_parallel_hdf5() {
    local folder
    for folder in ${HDF5_DIR:+"$HDF5_DIR/include"} $(pkg-config --cflags-only-I hdf5 2>/dev/null) /usr/include; do
        grep -qs 'define H5_HAVE_PARALLEL' "${folder#-I}"/H5pubconf*.h && return
    done
    return 1
}

has_libclang() {
    [[ -n ${LIBCLANG_PATH:-} ]] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null || [[ -e /usr/lib64/libclang.so ]]
}

install_libraries() {
    local missing=()
    has cc || missing+=(gcc libc6-dev)
    has pkg-config || missing+=(pkg-config)
    has "${MPICC:-mpicc}" || missing+=(openmpi-bin libopenmpi-dev)
    has_parallel_hdf5 || missing+=(libhdf5-openmpi-dev)
    has_libclang || missing+=(libclang-dev)
    has "${UGKS_GMSH:-gmsh}" || ! has apt-get || missing+=(gmsh)
    ((${#missing[@]} == 0)) || apt_get install ca-certificates "${missing[@]}"
}

is_recent() { printf '%s\n' "$least_rust" "$1" | sort --version-sort --check=quiet; }

has_rust() { has cargo && is_recent "$(rustc --version 2>/dev/null | cut -d' ' -f2)"; }

# Takes the distribution's Rust where that is recent, and rustup's otherwise. A user's default toolchain stays as it is.
install_rust() {
    has_rust && return
    if ! has rustup; then
        apt_get install ca-certificates curl
        local suffix
        for suffix in "" -web; do
            if is_recent "$(LC_ALL=C apt-cache policy "rustc$suffix" | sed -n 's/ *Candidate: \([0-9]\)/\1/p')"; then
                apt_get install "rustc$suffix" "cargo$suffix"
                return
            fi
        done
        curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal
    fi
    export RUSTUP_TOOLCHAIN=stable
    has_rust || rustup toolchain install stable --profile minimal
}

# Installs Python packages into a virtual environment under target/, and sets $python to its interpreter.
install_python() {
    local folder=$project/target/python
    python=$folder/bin/python
    if ! "$python" -c 'import pip' 2>/dev/null; then
        python3 -c 'import ensurepip' 2>/dev/null || apt_get install python3-venv
        python3 -m venv --clear "$folder"
    fi
    "$python" -m pip install --quiet --disable-pip-version-check "$@"
}

# Builds ugks-mpi, and sets $program to its path.
build_program() {
    local target
    target=$(realpath -m "${CARGO_TARGET_DIR:-$project/target}")
    (cd "$project" && cargo build --release --locked --target-dir "$target")
    export program=$target/release/ugks-mpi
}

# Open MPI refuses root, and more ranks than cores; a container or a small machine may have just these.
allow_any_launch() {
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
}

install_libraries
install_rust
