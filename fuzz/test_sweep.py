#!/usr/bin/env python3
"""Tests `sweep.py` on two workers, all on the loopback address. Give it the path of the program `sweep`."""

import json
import logging
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from collections.abc import Callable
from pathlib import Path
from typing import Any

from distributed import LocalCluster

LOOPBACK = "127.0.0.1"
SCRIPT = Path(__file__).with_name("sweep.py")


def wait_until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


class SweepTest(unittest.TestCase):
    program: Path
    cluster: LocalCluster

    @classmethod
    def setUpClass(cls) -> None:
        cls.cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host=LOOPBACK,
            scheduler_port=0,
            dashboard_address=f"{LOOPBACK}:0",
            worker_dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        cls.addClassCleanup(cls.cluster.close)

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.journal = self.folder / "journal"

    def start(self, before_shard: str = "", scheduler: str = "") -> subprocess.Popen[str]:
        """Sweeps 1,000 terms in four shards. Each notes its start, which is $3, and then runs `before_shard`."""
        wrapper = self.folder / "wrapper"
        lines = ["#!/bin/sh", f"cd {shlex.quote(str(self.folder))}", 'echo "$3" >>started', before_shard]
        wrapper.write_text("\n".join([*lines, f'exec {shlex.quote(str(self.program))} "$@"\n']))
        wrapper.chmod(0o755)
        command = [sys.executable, str(SCRIPT), "closed", "--to", "1000", "--shard", "300", "--program", str(wrapper)]
        command += ["--journal", str(self.journal), "--scheduler", scheduler or self.cluster.scheduler_address]
        command += ["--connect-timeout", "1" if scheduler else "60"]
        return subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            # A shell has the signal ignored in what it starts in the background.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def finish(self, sweep: subprocess.Popen[str], code: int) -> tuple[str, str]:
        out, err = sweep.communicate(timeout=120)
        self.assertEqual(sweep.returncode, code, err)
        return out, err

    def assert_is_whole(self, sweep: subprocess.Popen[str]) -> None:
        total: dict[str, Any] = json.loads(self.finish(sweep, 0)[0])
        whole = json.loads(subprocess.check_output([self.program, "closed", "--to", "1000"]))
        self.assertEqual(whole["terms"], 1000)
        self.assertEqual(total | {"seconds": 0}, whole | {"seconds": 0, "shards": 4, "missing_shards": 0})

    def started(self) -> list[int]:
        return sorted(map(int, (self.folder / "started").read_text().split()))

    def test_the_shard_of_a_lost_worker_is_run_again(self) -> None:
        self.assert_is_whole(self.start('[ "$3" = 300 ] && mkdir once 2>/dev/null && kill -KILL $PPID && exit'))
        self.assertGreaterEqual(self.started().count(300), 2)

    def test_an_interrupted_sweep_goes_on_where_it_was(self) -> None:
        sweep = self.start('[ "$3" = 900 ] && while [ -e started ] && [ ! -e go ]; do sleep 0.1; done')
        wait_until(lambda: self.journal.exists() and self.journal.read_text().count("\n") >= 2)
        sweep.send_signal(signal.SIGINT)
        self.finish(sweep, 130)
        ended = [json.loads(line)["shard"]["start"] for line in self.journal.read_text().splitlines()]
        with self.journal.open("a") as journal:
            journal.write('{"shard": {"fam')
        (self.folder / "go").touch()
        self.assert_is_whole(self.start())
        self.assertEqual([self.started().count(start) for start in ended], [1] * len(ended))
        self.assertEqual(len([json.loads(line) for line in self.journal.read_text().splitlines()]), 4)

    def test_a_shard_that_crashes_is_named_and_not_counted(self) -> None:
        out, err = self.finish(self.start('[ "$3" = 600 ] && kill -KILL $$'), 1)
        self.assertIn("closed --from 600 --to 900", err)
        self.assertEqual([json.loads(out)[count] for count in ["terms", "missing_shards"]], [700, 1])
        self.assert_is_whole(self.start())

    def test_a_file_that_is_no_journal_is_left_as_it_is(self) -> None:
        self.journal.write_text("my notes")
        self.assertIn("journal:1: this is not a line", self.finish(self.start(), 2)[1])
        self.assertEqual(self.journal.read_text(), "my notes")

    def test_a_missing_scheduler_is_a_plain_message(self) -> None:
        with socket.socket() as deaf:
            deaf.bind((LOOPBACK, 0))
            address = f"tcp://{LOOPBACK}:{deaf.getsockname()[1]}"
            self.assertIn(f"cannot reach a scheduler at {address}", self.finish(self.start(scheduler=address), 2)[1])


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    SweepTest.program = Path(sys.argv.pop(1)).resolve()
    unittest.main()
