#!/usr/bin/env bash
# Fuzzes the readers of meshes and bodies with libFuzzer, one after another, starting from the meshes in tests/meshes.
# Usage: fuzz/run.sh [SECONDS for each, default 600] [2.2|4.1|su2|cgns|stl|obj|csv]...
# An input that panics, takes 5 s or asks for 64 MB at once is saved in fuzz/target/, and ends the run.
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:-600}
readers=("${@:2}")
((${#readers[@]})) || readers=(2.2 4.1 su2 cgns stl obj csv)

# The flags of cargo-fuzz, less the address sanitizer: that needs a nightly compiler, and the fuzzed code holds no `unsafe`.
coverage=(level=4 inline-8bit-counters pc-table trace-compares)
host=$(rustc -vV | sed -n 's/^host: //p')
RUSTFLAGS="-Cpasses=sancov-module ${coverage[*]/#/-Cllvm-args=-sanitizer-coverage-}" \
    cargo build --release --example meshes --target "$host" --target-dir target

for reader in "${readers[@]}"; do
    corpus=target/corpus-$reader
    mkdir -p "$corpus"
    cp ../tests/meshes/*"$reader"* "$corpus"
    "target/$host/release/examples/meshes" "$corpus" -max_total_time="$seconds" -timeout=5 -malloc_limit_mb=64 \
        -rss_limit_mb=512 -artifact_prefix=target/ -print_final_stats=1
done
