"""Times whole processes, and checks that they print the same bytes."""

import contextlib
import hashlib
import os
import resource
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Command:
    arguments: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    stdin: Path = Path(os.devnull)
    #: Soft limits, by `resource.RLIMIT_*`.
    limits: dict[int, int] = field(default_factory=dict)
    #: Seconds after which it is given up on.
    patience: float = 60
    #: Turns what it prints into what walt would print. That is not timed.
    decode: Callable[[bytes], bytes] = bytes


@dataclass(frozen=True)
class Figure:
    seconds: float
    #: User and system time, which other work on the machine changes less than it does `seconds`.
    cpu_seconds: float
    megabytes: float
    #: A hash of what it printed.
    answer: str


#: A figure, or why there is none.
Result = Figure | str


@contextlib.contextmanager
def limited(limits: dict[int, int]) -> Iterator[None]:
    """Sets limits for children to inherit. Setting them in the child would add a slow fork to its time."""
    before = {which: resource.getrlimit(which) for which in limits}
    for which, (_, hard) in before.items():
        resource.setrlimit(which, (limits[which] if hard == resource.RLIM_INFINITY else min(limits[which], hard), hard))
    try:
        yield
    finally:
        for which, both in before.items():
            resource.setrlimit(which, both)


def run(command: Command) -> Result:
    """One run. GNU time reports the memory, since a child of this process would count Python's own."""
    with tempfile.NamedTemporaryFile() as memory, tempfile.TemporaryFile() as printed, command.stdin.open() as given:
        with limited(command.limits):
            began = time.perf_counter()
            child = subprocess.Popen(
                ["time", "-f", "%M", "-o", memory.name, *command.arguments],
                env=os.environ | command.environment,
                stdin=given,
                stdout=printed,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)

        # A wait with a timeout would poll, and so round the time up.
        timer = threading.Timer(command.patience, kill)
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except BaseException:
            kill()
            raise
        finally:
            seconds = time.perf_counter() - began
            timer.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            return f"over {command.patience:.0f} s" if seconds >= command.patience else "no answer"
        printed.seek(0)
        answer = hashlib.sha256(command.decode(printed.read())).hexdigest()
        return Figure(seconds, usage.ru_utime + usage.ru_stime, int(memory.read()) / 1024, answer)


def in_turn(commands: dict[str, Command], runs: int) -> dict[str, Result]:
    """The median time and the greatest memory of each. They take turns, so that a change of load falls on all."""
    figures: dict[str, list[Figure]] = {name: [] for name in commands}
    failures: dict[str, str] = {}
    for _ in range(runs):
        for name, command in commands.items():
            result = failures.get(name) or run(command)
            if isinstance(result, str):
                failures[name] = result
            else:
                figures[name].append(result)
    return {name: failures.get(name) or summary(figures[name]) for name in commands}


def summary(figures: list[Figure]) -> Figure:
    answers = {figure.answer for figure in figures}
    return Figure(
        seconds=statistics.median(figure.seconds for figure in figures),
        cpu_seconds=statistics.median(figure.cpu_seconds for figure in figures),
        megabytes=max(figure.megabytes for figure in figures),
        answer=answers.pop() if len(answers) == 1 else "not the same in every run",
    )
