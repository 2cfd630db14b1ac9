#!/usr/bin/env python3
"""Runs the shards of a sweep on a Dask cluster, and prints the sum of their counts as JSON.

Each shard that ends is added to a journal. Run the same command again, and only the missing shards are run.
Needs `pip install distributed`, and the program `sweep` at the same path on every worker.
"""

import argparse
import json
import os
import shlex
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, BinaryIO

Counts = dict[str, Any]

# Dask itself runs a task again when its worker is lost, and gives up after three. This is how often it is asked anew.
ATTEMPTS = 3


class SweepError(Exception):
    """Something that the user must mend."""


@dataclass(frozen=True)
class Shard:
    family: str
    start: int
    end: int
    native_every: int

    def command(self, program: str) -> list[str]:
        flags = {"--from": self.start, "--to": self.end, "--native-every": self.native_every}
        return [program, self.family, *(str(word) for flag in flags.items() for word in flag)]


def run_shard(command: list[str], seconds: float) -> Counts | str:
    """On a worker: the counts, or what went wrong."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=seconds)
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    # A term that fails is exit code 1, and is in the counts.
    if done.returncode in (0, 1) and done.stdout.startswith("{") and done.stdout.endswith("}\n"):
        counts: Counts = json.loads(done.stdout)
        return counts
    return f"it ended with status {done.returncode} and no counts\n{done.stderr[-2000:]}".strip()


def add(total: Counts, counts: Counts) -> Counts:
    """Numbers add, lists are joined, and objects add field by field."""
    for name, value in counts.items():
        if isinstance(value, dict):
            add(total.setdefault(name, {}), value)
        else:
            total[name] = total[name] + value if name in total else value
    return total


def read_journal(journal: BinaryIO) -> dict[Shard, Counts]:
    """The shards that have ended. A last line that was cut short is dropped from the file."""
    done = {}
    journal.seek(0)
    for number, line in enumerate(journal.readlines(), 1):
        if is_torn(line):
            journal.truncate(journal.tell() - len(line))
            break
        try:
            entry = json.loads(line)
            done[Shard(**entry["shard"])] = dict(entry["counts"])
        except (ValueError, KeyError, TypeError):
            raise SweepError(f"{journal.name}:{number}: this is not a line of a sweep's journal") from None
    return done


def is_torn(line: bytes) -> bool:
    start = b'{"shard": {"family": '
    return not line.endswith(b"\n") and line[: len(start)] == start[: len(line)]


def write_journal(journal: BinaryIO, shard: Shard, counts: Counts) -> None:
    journal.write(json.dumps({"shard": asdict(shard), "counts": counts}).encode() + b"\n")
    journal.flush()
    os.fsync(journal.fileno())


def run_on_cluster(shards: list[Shard], args: argparse.Namespace) -> Iterator[tuple[Shard, Counts | str]]:
    """Each shard as it ends, with its counts or with what went wrong."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise SweepError("Dask is missing; install it with: pip install distributed") from None
    try:
        client = Client(args.scheduler, timeout=args.connect_timeout, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SweepError(f"cannot reach a scheduler at {args.scheduler}: {error}") from None
    with client:
        running = as_completed(loop=client.loop)
        attempts = {}

        def submit(shard: Shard, attempt: int) -> None:
            future = client.submit(run_shard, shard.command(args.program), args.shard_timeout, pure=False)
            attempts[future.key] = (shard, attempt)
            running.add(future)

        for shard in shards:
            submit(shard, 1)
        for future in running:
            shard, attempt = attempts.pop(future.key)
            if future.cancelled():
                raise SweepError("the scheduler was lost; run the same command again to go on")
            try:
                yield shard, future.result()
            except KilledWorker:
                if attempt < ATTEMPTS:
                    submit(shard, attempt + 1)
                else:
                    yield shard, "every worker that ran it was lost"


def sweep(args: argparse.Namespace) -> int:
    starts = range(args.start, args.end, args.shard)
    shards = [Shard(args.family, start, min(start + args.shard, args.end), args.native_every) for start in starts]
    with args.journal.open("a+b") as journal:
        done = read_journal(journal)
        missing = [shard for shard in shards if shard not in done]
        print(f"{len(missing):,} of {len(shards):,} shards to run", file=sys.stderr)
        for shard, result in run_on_cluster(missing, args) if missing else []:
            if isinstance(result, str):
                print(f"error: {shlex.join(shard.command(args.program))}: {result}", file=sys.stderr)
            else:
                write_journal(journal, shard, result)
                done[shard] = result
    total: Counts = {"shards": len(shards), "missing_shards": sum(shard not in done for shard in shards)}
    for shard in shards:
        add(total, done.get(shard, {}))
    print(json.dumps(total))
    return 1 if total["missing_shards"] or total.get("failed") else 0


def parse_args() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    option = parser.add_argument
    option("family", choices=["closed", "plain", "typed"], help="where the terms come from")
    option("--scheduler", required=True, metavar="ADDRESS", help="such as tcp://127.0.0.1:8786")
    option("--program", required=True, metavar="PATH", help="where the workers have the program `sweep`")
    option("--journal", required=True, type=Path, metavar="FILE", help="the shards that have ended")
    option("--from", dest="start", type=int, default=0, metavar="N", help="the number of the first term")
    option("--to", dest="end", type=int, required=True, metavar="N", help="the number after the last")
    option("--shard", type=int, default=500_000, metavar="N", help="terms in a shard (default: %(default)s)")
    option("--native-every", type=int, default=256, metavar="N", help="as for `sweep` (default: %(default)s)")
    option("--shard-timeout", type=float, default=3600, metavar="SECONDS", help="default: %(default)s")
    option("--connect-timeout", type=float, default=30, metavar="SECONDS", help="default: %(default)s")
    args = parser.parse_args()
    if not 0 <= args.start <= args.end or args.shard < 1 or args.native_every < 0:
        parser.error("it must hold that 0 <= --from <= --to, --shard >= 1 and --native-every >= 0")
    return args


def main() -> int:
    try:
        return sweep(parse_args())
    except (SweepError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; run the same command again to go on", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
