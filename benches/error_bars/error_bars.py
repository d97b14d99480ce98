"""Sets the uncertainties that [accuracy] states against the true errors, over the flows of flows.py.

Usage: error_bars.py PROGRAM FOLDER [WORD]. With a word, only the flows whose names have it are run. A true value is a
closed form, or else comes from a run to a sixth of the uncertainty, which is kept in FOLDER and used again.
A load does not count if that run has not come to half the uncertainty within REFERENCE_MINUTES.
The exit status is 1 unless nine errors in ten are within their uncertainty, none is above twice that, and the median
uncertainty is below five times the error.
"""

from __future__ import annotations

import json
import os
import re
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from flows import FLOWS, Flow

CASES = Path(__file__).resolve().parents[2] / "cases"
TIGHTER = 6
REFERENCE_MINUTES = os.environ.get("REFERENCE_MINUTES", "10")
GAVE_UP = 3


def solve(program: str, flow: Flow, folder: Path, more: list[str], earlier: str) -> Any:
    """Runs the flow, and gives its summary."""
    settings = [*flow.settings, "compare=", "output=", "output.units=reference", *more]
    command = [
        program,
        str(CASES / f"{flow.case}.toml"),
        "--output",
        str(folder),
        earlier,
    ]
    command += [word for setting in settings for word in ("--set", setting)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, GAVE_UP):
        sys.exit(f"{flow.name} failed:\n{done.stderr}")
    folder.with_suffix(".log").write_text(done.stderr)
    return json.loads((folder / "summary.json").read_text())


def read(summary: Any, load: str) -> tuple[float, float]:
    """A load and its uncertainty."""
    boundary, *path = load.split("/")
    value = summary["boundaries"][boundary]
    uncertainty = value["uncertainty"]
    for name in path:
        key = int(name) if name.isdigit() else name
        value, uncertainty = value[key], uncertainty[key]
    return value, uncertainty


def ratios(program: str, flow: Flow, folder: Path) -> list[float]:
    """Prints a row for each load, and gives its true error over its stated one."""
    stem = re.sub(r"\W+", "-", flow.name)
    summary = solve(
        program,
        flow,
        folder / f"{stem}.out",
        [f"accuracy.target={flow.target}"],
        "--overwrite",
    )
    truths = {load: (value, 0.0) for load, value in flow.exact.items()}
    if flow.loads:
        kept = folder / f"{stem}-reference.json"
        if not kept.exists():
            target = summary["accuracy"]["reached"] / TIGHTER
            tight = [
                f"accuracy.target={target}",
                f"accuracy.max_minutes={REFERENCE_MINUTES}",
            ]
            kept.write_text(
                json.dumps(
                    solve(program, flow, kept.with_suffix(".out"), tight, "--overwrite")
                )
            )
        truths |= {
            load: read(json.loads(kept.read_text()), load) for load in flow.loads
        }
    found = []
    for load, (truth, doubt) in truths.items():
        value, stated = read(summary, load)
        error, stated_share, doubt = (
            100 * abs(each / truth) for each in (value - truth, stated, doubt)
        )
        row = (
            f"{flow.name:32} {load.replace('/whole_body', ''):22} {summary['cells']:7}"
        )
        print(
            f"{row} {error:8.3f} {stated_share:8.3f} {doubt:8.3f} {error / stated_share:6.2f}",
            flush=True,
        )
        if doubt < stated_share / 2:
            found.append(error / stated_share)
    return found


def main() -> int:
    program, folder, word = sys.argv[1], Path(sys.argv[2]), "".join(sys.argv[3:])
    folder.mkdir(parents=True, exist_ok=True)
    print(
        f"{'flow':32} {'load':22} {'cells':>7} {'error %':>8} {'stated %':>8} {'truth ±%':>8} {'ratio':>6}"
    )
    found = [
        ratio
        for flow in FLOWS
        if word in flow.name
        for ratio in ratios(program, flow, folder)
    ]
    if not found:
        sys.exit(
            "no load counts; raise REFERENCE_MINUTES, and remove the reference from the folder"
        )
    within, median = sum(ratio <= 1 for ratio in found), statistics.median(found)
    print(
        f"{within} of {len(found)} errors are within the uncertainty, and the worst is {max(found):.2f} times it."
    )
    print(f"The uncertainty is typically {1 / median:.1f} times the error.")
    return int(within < 0.9 * len(found) or max(found) > 2 or median < 1 / 5)


if __name__ == "__main__":
    sys.exit(main())
