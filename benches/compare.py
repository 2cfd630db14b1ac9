#!/usr/bin/env python3
"""Times walt beside its peers, checks that all print the same bytes, and prints the tables of docs/performance.md.

Every time is that of a whole process. A peer's compiler is timed apart, and is never part of a ratio. The peers'
programs and their best settings are kept, so only the first run waits for them. It needs GNU time.

sections:
  peers    one thread against the fastest peer
  threads  two threads against one
  auto     the default against each single engine and kind of sharing
  start    a small program against `walt --version`
  inputs   large inputs, at a size and at a tenth of it
  hvm      terms on which HVM2 is right, and two on which it is not

examples:
  benches/compare.py --sections all --chart docs/speed.svg
  benches/compare.py --runs 3 sieve sort
"""

import argparse
import html
import os
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import generate
import peers
import terms
from timing import Command, Figure, Result, in_turn, run

PROJECT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target"))
WORKLOADS = PROJECT / "benches/workloads"
#: On these two a peer is slow by a factor that grows with the size, so they would flatter a mean.
OUTSIDE_MEANS = ["product", "negations"]
#: The peers of which the fastest sets the speed.
RIVALS = ["OCaml", "GHC"]


@dataclass(frozen=True)
class Workload:
    name: str
    #: What follows `walt run`.
    arguments: list[str]

    @property
    def kind(self) -> str:
        return "typed" if self.arguments[0].endswith(".walt") else "plain"


@dataclass(frozen=True)
class Setup:
    walt: Path
    before: Path | None
    baseline: Path
    peers: list[str]
    workloads: list[Workload]
    runs: int
    cache: Path
    compile_seconds: float
    chart: Path | None
    scratch: Path

    def run(self, workload: Workload, *flags: str, patience: float = 60) -> Command:
        return Command([str(self.walt), "run", "--raw", *flags, *workload.arguments], patience=patience)

    def measure(self, workload: Workload, commands: dict[str, Command]) -> dict[str, Result]:
        """The first command must answer, and the others must agree with it if they do. Only HVM2 may be wrong."""
        results = in_turn(commands, self.runs)
        first = next(iter(results))
        expected = figure(results[first], workload.name).answer
        for name, result in results.items():
            if isinstance(result, Figure) and result.answer != expected:
                if name != "HVM2":
                    raise SystemExit(f"error: on {workload.name}, {name} and {first} print different answers")
                results[name] = "wrong answer"
        return results


def figure(result: Result, name: str) -> Figure:
    if isinstance(result, str):
        raise SystemExit(f"error: walt on {name}: {result}")
    return result


def cell(result: Result) -> str:
    if isinstance(result, str):
        return result
    digits = 1 if result.seconds < 0.01 else 0
    return f"{result.seconds * 1e3:,.{digits}f} ms, {result.megabytes:,.0f} MB"


def row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*titles: str) -> None:
    print()
    row(titles)
    print("|---|" + "---:|" * (len(titles) - 1))


def fastest(results: dict[str, Result], names: Iterable[str]) -> Figure | None:
    figures = [result for name in names if isinstance(result := results.get(name), Figure)]
    return min(figures, key=lambda it: it.seconds, default=None)


def installed(names: list[str]) -> list[peers.Peer]:
    wanted = [peers.PEERS[name] for name in names if name in peers.PEERS]
    for peer in wanted:
        if not peer.is_installed():
            print(f"{peer.title} is skipped. To install it: {peer.install}", file=sys.stderr)
    return [peer for peer in wanted if peer.is_installed()]


def build(setup: Setup, workload: Workload, present: list[peers.Peer]) -> dict[str, peers.Built]:
    """Also leaves the erased term in the scratch folder, for the baseline."""
    erased = peers.erase(setup.walt, workload.arguments)
    (setup.scratch / "erased.lam").write_text(erased)
    try:
        term = terms.parse(erased)
    except terms.OpenTerm:
        return {peer.title: peers.Built("not closed", "", 0) for peer in present}
    return {peer.title: peers.build(peer, term, setup.cache, workload.name, setup.compile_seconds) for peer in present}


def race(
    setup: Setup, workload: Workload, ours: dict[str, Command], built: dict[str, peers.Built]
) -> dict[str, Result]:
    theirs = {name: it.command for name, it in built.items()}
    results = setup.measure(workload, ours | {name: it for name, it in theirs.items() if isinstance(it, Command)})
    return results | {name: it for name, it in theirs.items() if isinstance(it, str)}


def against_peers(setup: Setup) -> None:
    present = installed(setup.peers)
    built: dict[str, dict[str, peers.Built]] = {}
    speeds: dict[str, dict[str, float]] = {"typed": {}, "plain": {}}
    columns = ["walt", *(peer.title for peer in present)]
    columns += ["Baseline"] * ("baseline" in setup.peers) + ["Before"] * (setup.before is not None)
    header("Workload", *columns, "Speed against the fastest peer")
    for workload in setup.workloads:
        built[workload.name] = build(setup, workload, present)
        if setup.runs == 0:
            continue
        ours = {"walt": setup.run(workload, "--threads", "1")}
        if "Baseline" in columns:
            erased = setup.scratch / "erased.lam"
            ours["Baseline"] = Command([str(setup.baseline)], stdin=erased, limits=peers.ROOM, patience=peers.RUNNING)
        if setup.before:
            ours["Before"] = Command([str(setup.before), *ours["walt"].arguments[1:]])
        results = race(setup, workload, ours, built[workload.name])
        speed = ""
        if rival := fastest(results, RIVALS):
            speeds[workload.kind][workload.name] = rival.seconds / figure(results["walt"], workload.name).seconds
            speed = f"{speeds[workload.kind][workload.name]:.2f}×"
        row([workload.name, *(cell(results[column]) for column in columns), speed])
    print()
    for kind, each in speeds.items():
        if counted := [speed for name, speed in each.items() if name not in OUTSIDE_MEANS]:
            but = "".join(f", without {name}" for name in OUTSIDE_MEANS if name in each)
            mean = statistics.geometric_mean(counted)
            print(f"- Geometric mean over {len(counted)} {kind} workloads{but}: {mean:.2f}×")
    if present:
        header("Workload", *(f"{peer.title}: compiling, best setting" for peer in present))
        for name, each_peer in built.items():
            row([name, *(preparation(it) for it in each_peer.values())])
    if setup.chart and any(speeds.values()):
        setup.chart.write_text(chart(speeds))


def preparation(built: peers.Built) -> str:
    parts = [f"{built.compile_seconds:.1f} s"] if built.compile_seconds else []
    if isinstance(built.command, str):
        parts.append(built.command)
    elif built.setting:
        parts.append(f"`{built.setting}`")
    return ", ".join(parts)


def chart(speeds: dict[str, dict[str, float]]) -> str:
    """A bar for each workload. One that is outside the means may run off the scale, and is cut."""
    left, full_width, pitch = 100, 480, 22
    bars = [(name, speed, kind) for kind, each in speeds.items() for name, speed in each.items()]
    top_speed = max([2, *(speed for name, speed, _ in bars if name not in OUTSIDE_MEANS)])
    height = 60 + pitch * len(bars)
    colours = {"typed": "#0072B2", "plain": "#E69F00"}
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="660" height="{height}" '
        'font-family="sans-serif" font-size="13">',
        f'<rect width="660" height="{height}" fill="white"/>',
        f'<text x="{left}" y="20">times the speed of the fastest peer, on one thread</text>',
    ]
    for index, (kind, colour) in enumerate(colours.items()):
        parts.append(f'<rect x="{480 + 70 * index}" y="9" width="12" height="12" fill="{colour}"/>')
        parts.append(f'<text x="{497 + 70 * index}" y="20">{kind}</text>')
    level = left + full_width / top_speed
    parts.append(f'<path d="M{level:.0f} 32V{height - 22}" stroke="black" stroke-dasharray="3"/>')
    parts.append(f'<text x="{level:.0f}" y="{height - 8}" text-anchor="middle" font-size="11">the peer</text>')
    for index, (name, speed, kind) in enumerate(bars):
        top = 38 + pitch * index
        width = full_width * min(speed / top_speed, 1)
        label = f"{speed:.1f}" + " (cut)" * (speed > top_speed)
        parts.append(f'<text x="{left - 8}" y="{top + 12}" text-anchor="end">{html.escape(name)}</text>')
        parts.append(f'<rect x="{left}" y="{top}" width="{width:.0f}" height="15" fill="{colours[kind]}"/>')
        parts.append(f'<text x="{left + 5 + width:.0f}" y="{top + 12}" font-size="11">{label}</text>')
    return "\n".join([*parts, "</svg>\n"])


def threads(setup: Setup) -> None:
    """Two processes side by side do twice the work, and so show the most that two threads can give on this machine."""
    header("Workload", "One thread", "Two threads", "Speed", "Two processes")
    for workload in setup.workloads:
        commands = {count: setup.run(workload, "--threads", count) for count in "12"}
        commands["pair"] = Command(["sh", "-c", '"$@" >/dev/null & "$@" && wait', "sh", *commands["1"].arguments])
        one, two, pair = (figure(result, workload.name) for result in setup.measure(workload, commands).values())
        speeds = [one.seconds / two.seconds, 2 * one.seconds / pair.seconds]
        row([workload.name, cell(one), cell(two), *(f"{speed:.2f}×" for speed in speeds)])


def auto(setup: Setup) -> None:
    singles = {
        "Boxes": ["--engine", "graph", "--sharing", "boxes"],
        "Full sharing": ["--engine", "graph", "--sharing", "full"],
        "By need": ["--engine", "lazy"],
    }
    header("Workload", "`auto`", *singles, "Time against the fastest", "Memory against the same")
    for workload in setup.workloads:
        default = setup.run(workload, "--threads", "1")
        # A setting that is far slower than `auto` cannot be the fastest, and is not waited for.
        patience = round(1 + 2 * figure(run(default), workload.name).seconds)
        commands = {name: setup.run(workload, "--threads", "1", *it, patience=patience) for name, it in singles.items()}
        results = setup.measure(workload, {"auto": default} | commands)
        ours = figure(results["auto"], workload.name)
        ratios = ["", ""]
        if best := fastest(results, singles):
            ratios = [f"{ours.seconds / best.seconds:.2f}×", f"{ours.megabytes - best.megabytes:+.0f} MB"]
        row([workload.name, *map(cell, results.values()), *ratios])


def start(setup: Setup) -> None:
    small = {"--version": ["--version"], "run -e 'pred 22w'": ["run", "-e", "pred 22w"]}
    small["run -e '(\\x. x x) (\\y. y)'"] = ["run", "-e", "(\\x. x x) (\\y. y)"]
    # GNU time would take as long as what it times, so a shell runs each many times over.
    repeats = 100
    loop = ["sh", "-c", f'for _ in $(seq {repeats}); do "$@" || exit; done', "sh", str(setup.walt)]
    results = in_turn({name: Command(loop + arguments) for name, arguments in small.items()}, setup.runs)
    seconds = {name: figure(result, name).seconds / repeats for name, result in results.items()}
    header("Command", "Time", "Against `--version`")
    for name, each in seconds.items():
        row([f"`walt {name}`", f"{each * 1e3:.2f} ms", f"{each / seconds['--version']:.2f}×"])


def inputs(setup: Setup) -> None:
    header("Input", "Command", "At a tenth", "At full size", "Growth in time")
    for shape in generate.SHAPES:
        commands: dict[str, Command] = {}
        for size in (shape.size // 10, shape.size):
            path = setup.scratch / f"{size}.{shape.extension}"
            path.write_text(shape.text(size))
            commands[path.name] = Command([str(setup.walt), *shape.command, str(path)])
        tenth, full = in_turn(commands, setup.runs).values()
        growth = "" if isinstance(tenth, str) or isinstance(full, str) else f"{full.seconds / tenth.seconds:.1f}×"
        row([f"{shape.size:,} {shape.what}", f"`{' '.join(shape.command)}`", cell(tenth), cell(full), growth])


def against_hvm(setup: Setup) -> None:
    present = installed(["hvm"])
    if not present:
        return
    cases = [Workload(name, [str(WORKLOADS / it[0]), "-e", it[1]]) for name, it in generate.one_level_terms().items()]
    cases.append(Workload("two-two", ["-e", "(\\f x. f (f x)) (\\f x. f (f x))"]))
    cases.append(Workload("self-application", ["-e", "(\\n. n n) (\\f x. f (f (f x)))"]))
    header("Term", "walt", "HVM2", "Speed")
    for case in cases:
        built = build(setup, case, present)
        if setup.runs > 0:
            results = race(setup, case, {"walt": setup.run(case)}, built)
            theirs = fastest(results, built)
            speed = f"{theirs.seconds / figure(results['walt'], case.name).seconds:.1f}×" if theirs else ""
            row([case.name, *map(cell, results.values()), speed])


SECTIONS: dict[str, Callable[[Setup], None]] = {
    "peers": against_peers,
    "threads": threads,
    "auto": auto,
    "start": start,
    "inputs": inputs,
    "hvm": against_hvm,
}


def some_of(choices: list[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = {"all": choices, "none": []}.get(text, text.split(","))
        if not set(names) <= set(choices):
            raise argparse.ArgumentTypeError(f"give `all`, `none`, or some of {','.join(choices)}")
        return names

    return parse


def arguments() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("workloads", nargs="*", metavar="WORKLOAD", help="a name in the folder, or `typed` or `plain` (default: all)")
    add("--folder", type=Path, default=WORKLOADS, help="where the .walt and .lam files are")
    add("--sections", type=some_of(list(SECTIONS)), default="peers", help="with commas, or `all` (default: peers)")
    every_peer = [*peers.PEERS, "baseline"]
    add(
        "--peers", type=some_of(every_peer), default="ocaml,ghc", help=f"of {','.join(every_peer)} (default: ocaml,ghc)"
    )
    add("--runs", type=int, default=5, help="runs of each; 0 only compiles the peers (default: 5)")
    add("--walt", type=Path, help="the binary to time (default: build one)")
    add("--before", type=Path, metavar="WALT", help="another binary of walt, as a further column")
    add("--baseline", type=Path, help="the binary of the baseline (default: build one)")
    add("--cache", type=Path, default=TARGET / "peers", help="where the peers' programs are kept")
    add("--compile-seconds", type=float, default=300, help="how long a peer's compiler may take (default: 300)")
    add("--chart", type=Path, metavar="FILE.svg", help="draw the speeds against the fastest peer")
    return parser


def release(kind: str, name: str) -> Path:
    subprocess.run(["cargo", "build", "--release", f"--{kind}", name], cwd=PROJECT, check=True)
    return TARGET / "release" / ("examples" if kind == "example" else "") / name


def main() -> None:
    parser = arguments()
    args = parser.parse_args()
    files = [*sorted(args.folder.glob("*.walt")), *sorted(args.folder.glob("*.lam"))]
    workloads = [Workload(path.stem, [str(path)]) for path in files]
    if not workloads:
        parser.error(f"there is no .walt or .lam file in {args.folder}")
    if unknown := set(args.workloads) - {"typed", "plain", *(it.name for it in workloads)}:
        parser.error(f"no workload is named {min(unknown)}; there are {', '.join(it.name for it in workloads)}")
    if args.runs < 0 or (args.runs == 0 and not set(args.sections) <= {"peers", "hvm"}):
        parser.error("--runs must be at least 1, or 0 to compile for the sections `peers` and `hvm`")
    for binary in filter(None, [args.walt, args.before, args.baseline]):
        if not binary.is_file():
            parser.error(f"there is no file {binary}")
    if not shutil.which("time"):
        parser.error("GNU time is missing. To install it: apt-get install time")
    with tempfile.TemporaryDirectory() as scratch:
        setup = Setup(
            walt=(args.walt or release("bin", "walt")).resolve(),
            before=args.before and args.before.resolve(),
            baseline=(args.baseline or release("example", "baseline")).resolve()
            if "baseline" in args.peers
            else Path(),
            peers=args.peers,
            workloads=[it for it in workloads if not args.workloads or {it.name, it.kind} & set(args.workloads)],
            runs=args.runs,
            cache=args.cache.resolve(),
            compile_seconds=args.compile_seconds,
            chart=args.chart,
            scratch=Path(scratch),
        )
        for section in args.sections:
            SECTIONS[section](setup)


if __name__ == "__main__":
    # Terms are thousands of applications deep. Since Python 3.11 such recursion takes no room on the system's stack.
    sys.setrecursionlimit(1_000_000)
    # Unwinding ends the process that is being timed, which has a process group of its own.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    main()
