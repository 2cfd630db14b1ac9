#!/usr/bin/env python3
"""Compares walt with HVM2, compiled to C, and prints the table of docs/performance.md.

Usage: benches/hvm.py [--runs N] [--no-build] [CASE...]
Installs the crate `hvm` under target/hvm unless HVM names its binary. Needs a C compiler.
Each term is erased by walt and exported as a net. HVM2's answer is read back and compared with walt's.
"""

import argparse
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
WALT = os.environ.get("WALT", str(PROJECT / "target/release/walt"))
HVM = os.environ.get("HVM", str(PROJECT / "target/hvm/bin/hvm"))
PATIENCE = 10
# Bytes of generated C. Writing definitions out in a larger program keeps the compiler busy for many minutes.
SMALL_PROGRAM = 100_000
# A term is ("var", name), ("lam", name, body) or ("app", function, argument). A net is a name or (bracket, left, right).
Term = tuple
Net = str | tuple


def cases() -> dict[str, list[str]]:
    """The first three have all their fans at one level, where HVM2 is right. Their iterations are written out."""
    seeded = random.Random(1)
    workload = lambda name: str(PROJECT / "benches/workloads" / name)
    nest = lambda steps, start: "".join(f"{step} (" for step in steps) + start + ")" * len(steps)
    return {
        "successors": [workload("fold.walt"), "-e", f"parity ({nest([seeded.choice(['ws0', 'ws1']) for _ in range(2400)], '0w')})"],
        "insertions": [workload("sort.walt"), "-e", f"first ({nest([f'insert $d{seeded.randrange(4)}' for _ in range(1000)], 'nil')})"],
        "rotations": [workload("chain.walt"), "-e", f"(\\z. $(z <\\t f. t, \\t f. f, \\t f. f> (\\a b c. a))) ({nest(['add 1000n'] * 500, '0n')} !(\\<a, b, c>. <b, c, a>))"],
        "two two": ["-e", "(\\f x. f (f x)) (\\f x. f (f x))"],
        "self-application": ["-e", "(\\n. n n) (\\f x. f (f (f x)))"],
        "product": [workload("product.walt")],
    }


def parse_term(text: str) -> Term:
    tokens = re.findall(r"\\\w+\.|\w+|[()]", text)[::-1]

    def term() -> Term:
        if tokens[-1].startswith("\\"):
            return ("lam", tokens.pop()[1:-1], term())
        spine = None
        while tokens and tokens[-1] != ")":
            token = tokens.pop()
            atom = (term(), tokens.pop())[0] if token == "(" else ("var", token)
            spine = ("app", spine, atom) if spine else atom
        return spine

    return term()


class Exporter:
    """Makes a definition, which HVM2 expands in one step, of each closed abstraction and each large closed term.

    HVM2 refuses to copy a reference to a definition that has a fan. With `inline`, those are written out instead.
    """

    LARGE = 300

    def __init__(self, inline: bool) -> None:
        self.inline = inline
        self.definitions: dict[str, str] = {}
        self.wires = 0

    def wire(self) -> str:
        self.wires += 1
        return f"w{self.wires}"

    def fans(self, uses: list[str]) -> str:
        half = len(uses) // 2
        return f"{{{self.fans(uses[:half])} {self.fans(uses[half:])}}}" if half else uses[0] if uses else "*"

    def export(self, term: Term) -> tuple[str, list[str], dict[str, list[str]], int]:
        """The tree that produces the term, its redexes, the wires of its free variables, and its size."""
        if term[0] == "var":
            wire = self.wire()
            return wire, [], {term[1]: [wire]}, 0
        if term[0] == "lam":
            body, redexes, free, size = self.export(term[2])
            uses = free.pop(term[1], [])
            tree, size = f"({self.fans(uses)} {body})", size + max(len(uses), 1)
        else:
            arguments = []
            while term[0] == "app":
                term, arguments = term[1], [term[2], *arguments]
            head, redexes, free, size = self.export(term)
            tree = spine = self.wire()
            for argument in reversed(arguments):
                value, more, uses, nodes = self.export(argument)
                spine, size = f"({value} {spine})", size + nodes + 1
                redexes += more
                for name, wires in uses.items():
                    free.setdefault(name, []).extend(wires)
            if term[0] == "var":
                # The application hangs straight on the variable's port.
                free[term[1]][0] = spine
            else:
                redexes.append(f"{head} ~ {spine}")
        is_inline = not tree.startswith("(") or (self.inline and any("{" in part for part in [tree, *redexes]))
        if free or (is_inline and size <= self.LARGE):
            return tree, redexes, free, size
        return self.define(" & ".join([tree, *redexes])), [], {}, 0

    def define(self, net: str) -> str:
        names: dict[str, str] = {}
        net = re.sub(r"w\d+", lambda wire: names.setdefault(wire[0], f"v{len(names)}"), net)
        return self.definitions.setdefault(net, f"@d{len(self.definitions)}")

    def book(self, term: Term) -> str:
        tree, redexes, _, _ = self.export(term)

        # HVM2 leaves a root that is only a reference unexpanded.
        main = self.body(tree) if tree.startswith("@") else " & ".join([tree, *redexes])
        return "\n".join([f"@main = {main}", *(f"{name} = {net}" for net, name in self.definitions.items())]) + "\n"

    def body(self, reference: str) -> str:
        return next(net for net, name in self.definitions.items() if name == reference)


def read_back(result: str, exporter: Exporter) -> str:
    """HVM2's result as a term, following its unlabelled fans with a single stack."""
    peers: dict[tuple, tuple] = {}
    brackets: list[str] = []
    open_wires: dict[str, tuple] = {}

    def place(tokens: Iterator[str], port: tuple, scope: str) -> None:
        token = next(tokens)
        if token.startswith("@"):
            place(iter(re.findall(r"[(){}*&]|@?\w+", exporter.body(token))), port, f"{len(brackets)}{port}")
        elif token in "({":
            node = len(brackets)
            brackets.append(token)
            peers[port], peers[node, 0] = (node, 0), port
            place(tokens, (node, 1), scope)
            place(tokens, (node, 2), scope)
            next(tokens)
        elif token != "*" and (other := open_wires.setdefault(scope + token, port)) != port:
            peers[port], peers[other] = other, port

    def walk(port: tuple, stack: tuple, binders: dict[int, int], depth: int, fuel: Iterator[int]) -> str:
        next(fuel)
        node, slot = peers[port]
        if brackets[node] == "{":
            return walk((node, 0), (slot, stack), binders, depth, fuel) if slot else walk((node, stack[0]), stack[1], binders, depth, fuel)
        if slot == 0:
            return f"\\x{depth}. " + walk((node, 2), stack, {**binders, node: depth}, depth + 1, fuel)
        if slot == 1:
            return f"x{binders[node]}"
        function, argument = (walk((node, side), stack, binders, depth, fuel) for side in (0, 1))
        return f"{function} {argument}" if argument.isalnum() else f"{function} ({argument})"

    try:
        place(iter(re.findall(r"[(){}*]|@?\w+", result)), (-1, 0), "")
        return walk((-1, 0), (), {}, 0, iter(range(100_000)))
    except (KeyError, IndexError, StopIteration, RuntimeError):
        return "a net that is no term"


def timed(command: list[str]) -> tuple[float, subprocess.CompletedProcess]:
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    return time.perf_counter() - began, done


def compare(arguments: list[str], runs: int, folder: Path, inline: bool = False) -> str:
    exporter, binary = Exporter(inline), str(folder / "net")
    (folder / "net.hvm").write_text(exporter.book(parse_term(subprocess.check_output([WALT, "erase", *arguments], text=True))))
    generated = subprocess.run([HVM, "gen-c", folder / "net.hvm"], capture_output=True, text=True)
    if generated.returncode != 0:
        return "refuses the net | | |"
    (folder / "net.c").write_text(generated.stdout)
    subprocess.run(["cc", "-O2", "-w", "-o", binary, folder / "net.c", "-lm", "-lpthread"], check=True)
    ours, theirs = [], []
    for _ in range(runs):
        seconds, expected = timed([WALT, "run", "--raw", *arguments])
        ours.append(seconds)
        try:
            seconds, done = timed([binary])
        except subprocess.TimeoutExpired:
            return f"no answer in {PATIENCE} s | | |"
        theirs.append(seconds)
        result = re.search(r"Result: (.*)", done.stdout)
        if not result and not inline and len(generated.stdout) < SMALL_PROGRAM:
            return compare(arguments, runs, folder, inline=True)
        if not result:
            return ("refuses to copy a reference" if "non-affine" in done.stdout + done.stderr else "crashes") + " | | |"
        if read_back(result[1], exporter) != expected.stdout.strip():
            return "wrong answer | | |"
    walt, hvm = statistics.median(ours), statistics.median(theirs)
    return f"right | {hvm * 1e3:.0f} ms | {walt * 1e3:.0f} ms | {hvm / walt:.1f}×"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--no-build", action="store_true")
    parser.add_argument("cases", nargs="*", default=list(cases()))
    args = parser.parse_args()
    if not args.no_build:
        subprocess.run(["cargo", "build", "--release"], cwd=PROJECT, check=True)
    if not Path(HVM).exists():
        subprocess.run(["cargo", "install", "hvm", "--version", "2.0.22", "--root", PROJECT / "target/hvm"], check=True)
    print("| Term | HVM2's answer | HVM2 | walt | Speed |\n|---|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.cases:
            print(f"| {name} | {compare(cases()[name], args.runs, Path(folder))} |", flush=True)


if __name__ == "__main__":
    # The terms are thousands of applications deep.
    sys.setrecursionlimit(1_000_000)
    threading.stack_size(512 << 20)
    threading.Thread(target=main).start()
