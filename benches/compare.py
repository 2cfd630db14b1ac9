#!/usr/bin/env python3
"""Times whole processes of walt beside the baseline, and prints the table of docs/performance.md.

Usage: benches/compare.py [--runs N] [--chart FILE.svg] [--no-build] [WORKLOAD...]
Runs alternate between the programs, so that a change in the machine's load falls on all alike.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
WALT = os.environ.get("WALT", str(PROJECT / "target/release/walt"))
BASELINE = os.environ.get("BASELINE", str(PROJECT / "target/release/examples/baseline"))
SIX = ["coerce", "concat", "repeat", "product", "palindrome", "forest"]
OTHERS = ["sort", "fold", "chain", "numeral", "tree"]


@dataclass
class Figure:
    seconds: float
    megabytes: float


def run(command: list[str], stdin: Path, stdout: Path) -> Figure:
    """One run. GNU time reports the memory: a child of this process would count Python's own."""
    memory = stdout.with_suffix(".memory")
    with stdin.open() as source, stdout.open("w") as sink:
        began = time.perf_counter()
        subprocess.run(["time", "-f", "%M", "-o", str(memory), *command], stdin=source, stdout=sink, check=True)
        return Figure(time.perf_counter() - began, int(memory.read_text()) / 1024)


def measure(name: str, runs: int, folder: Path) -> dict[str, Figure]:
    workload = next((PROJECT / "benches/workloads").glob(f"{name}.*"))
    erased = folder / "erased.lam"
    erased.write_bytes(subprocess.check_output([WALT, "erase", workload]))
    commands = {
        "baseline": [BASELINE],
        "one": [WALT, "run", "--raw", "--threads", "1", str(workload)],
        "two": [WALT, "run", "--raw", "--threads", "2", str(workload)],
        "erased": [WALT, "run", str(erased)],
    }
    figures: dict[str, list[Figure]] = {key: [] for key in commands}
    for _ in range(runs):
        for key, command in commands.items():
            figures[key].append(run(command, erased, folder / f"{key}.out"))
    if len({(folder / f"{key}.out").read_bytes() for key in commands}) != 1:
        raise SystemExit(f"{name}: the answers differ")
    return {
        key: Figure(statistics.median(it.seconds for it in each), max(it.megabytes for it in each))
        for key, each in figures.items()
    }


def chart(results: dict[str, dict[str, Figure]]) -> str:
    speed = {name: [it["baseline"].seconds / it[key].seconds for key in ("one", "two")] for name, it in results.items()}
    scale, height = 480 / max(max(pair) for pair in speed.values()), 60 + 34 * len(speed)
    parts = [f'<rect width="660" height="{height}" fill="white"/>', '<text x="100" y="20">times the speed of the baseline:</text>']
    for index, (colour, label) in enumerate([("#0072B2", "one thread"), ("#E69F00", "two threads")]):
        parts.append(f'<rect x="{340 + 120 * index}" y="9" width="12" height="12" fill="{colour}"/>')
        parts.append(f'<text x="{357 + 120 * index}" y="20">{label}</text>')
        for row, pair in enumerate(speed.values()):
            top, width = 40 + 34 * row + 13 * index, pair[index] * scale
            parts.append(f'<rect x="100" y="{top}" width="{width:.0f}" height="12" fill="{colour}"/>')
            parts.append(f'<text x="{105 + width:.0f}" y="{top + 11}" font-size="11">{pair[index]:.1f}</text>')
    parts += [f'<text x="92" y="{57 + 34 * row}" text-anchor="end">{name}</text>' for row, name in enumerate(speed)]
    parts.append(f'<path d="M{100 + scale:.0f} 32V{height - 22}" stroke="black" stroke-dasharray="3"/>')
    parts.append(f'<text x="{100 + scale:.0f}" y="{height - 8}" text-anchor="middle" font-size="11">baseline</text>')
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="660" height="{height}" font-family="sans-serif" font-size="13">'
    return "\n".join([head, *parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--chart", type=Path)
    parser.add_argument("--no-build", action="store_true")
    parser.add_argument("workloads", nargs="*", default=SIX + OTHERS)
    args = parser.parse_args()
    if not args.no_build:
        subprocess.run(["cargo", "build", "--release", "--bin", "walt", "--example", "baseline"], cwd=PROJECT, check=True)
    print("| Workload | Baseline | walt, one thread | Speed | Memory | Two threads against one | Erased, against the baseline |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    results: dict[str, dict[str, Figure]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for name in args.workloads:
            results[name] = measure(name, args.runs, Path(folder))
            base, one, two, erased = results[name].values()
            print(
                f"| {name} | {base.seconds * 1e3:.0f} ms, {base.megabytes:.0f} MB | {one.seconds * 1e3:.0f} ms, {one.megabytes:.0f} MB "
                f"| {base.seconds / one.seconds:.1f}× | {one.megabytes / base.megabytes:.1%} | {one.seconds / two.seconds:.2f}× "
                f"| {base.seconds / erased.seconds:.1f}× |",
                flush=True,
            )
    if set(SIX) <= set(results):
        mean = statistics.geometric_mean(results[name]["baseline"].seconds / results[name]["one"].seconds for name in SIX)
        print(f"\nGeometric mean of the speed over the first six: {mean:.2f}×")
    if args.chart:
        args.chart.write_text(chart(results))


if __name__ == "__main__":
    main()
