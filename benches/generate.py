#!/usr/bin/env python3
"""Inputs that are too large to write by hand. Run as a script, it prints benches/workloads/circuit.lam."""

import random
from collections.abc import Callable
from dataclasses import dataclass


def circuit(stages: int = 2000) -> str:
    """Each stage takes a continuation and eight bits, flips one bit by a formula of the others, and shuffles them."""
    seeded = random.Random(1)
    wires = list("abcdefgh")

    def formula(inputs: list[str], gates: int) -> str:
        if gates == 0:
            return seeded.choice(inputs)
        left = seeded.randrange(gates)
        gate = seeded.choice(["and", "or", "xor", "xor"])
        return f"({gate} {formula(inputs, left)} {formula(inputs, gates - 1 - left)})"

    def stage() -> str:
        flipped, *others = seeded.sample(wires, len(wires))
        return f"\\k {' '.join(wires)}. xor {flipped} {formula(others, 5)} (k true) (k false) {' '.join(others)}"

    def composition(names: list[str]) -> str:
        return "\\k. " + " (".join(names) + " k" + ")" * (len(names) - 1)

    definitions = {f"s{number}": stage() for number in range(stages)}
    blocks = {f"block{start // 20}": [f"s{start + it}" for it in range(20)] for start in range(0, stages, 20)}
    definitions |= {name: composition(names) for name, names in blocks.items()}
    definitions["once"] = composition(list(blocks))
    definitions["often"] = composition([f"s{number}" for number in range(8)])
    lines = [
        f"-- A large program: a circuit of {stages:,} different stages on eight bits. Each stage runs once, and then",
        "-- the first eight run 131,072 times more. Made by benches/generate.py.",
        "let true = \\t f. t;",
        "    false = \\t f. f;",
        "    and = \\p q. p q false;",
        "    or = \\p q. p true q;",
        "    xor = \\p q. p (q false true) q;",
        "    two = \\f x. f (f x);",
        *(f"    {name} = {body};" for name, body in definitions.items()),
        "    show = \\a b c d e f g h byte. byte a b c d e f g h",
        "in once (two two two two (two often) show) true false true true false false true false",
    ]
    return "\n".join(lines) + "\n"


def nested(steps: list[str], start: str) -> str:
    return "".join(f"{step} (" for step in steps) + start + ")" * len(steps)


def chain(first: str, link: str, size: int) -> str:
    """`first`, and then `link` for each number up to `size`, with `{0}` for the number and `{1}` for the one before."""
    return first + "".join(link.format(number, number - 1) for number in range(1, size + 1))


def unused_let(size: int) -> str:
    return chain("let a0 = \\x. x;", " a{0} = \\x. a{1} (a{1} x);", size) + f" in (\\x y. y) a{size}"


def nested_lets(size: int) -> str:
    lets = chain("\\f a0. let", " a{0} = f a{1};", size)
    return f"{lets} in (\\n. n n) (\\f x. f (f x)) f a{size}"


def binders(size: int) -> str:
    return chain("\\a0.", " \\a{0}.", size - 1)


def shared_binders(size: int) -> str:
    """Its normal form nests `size` copies of one abstraction."""
    return (
        "let ten = \\f x. f (f (f (f (f (f (f (f (f (f x)))))))));\n"
        "    succ = \\n f x. f (n f x);\n"
        f"    n = {nested(['ten'] * (len(str(size)) - 3), 'succ')} (\\f x. x)\n"
        "in ten (ten (n (\\r y. g y r))) end"
    )


@dataclass(frozen=True)
class Shape:
    """An input whose time and memory should grow in line with its size."""

    what: str
    size: int
    command: list[str]
    extension: str
    text: Callable[[int], str]


SHAPES = [
    Shape(
        "definitions, each using the one before twice",
        100_000,
        ["check"],
        "walt",
        lambda size: chain("def d0 : N -o N = \\x. x;\n", "def d{0} : N -o N = \\x. d{1} (d{1} x);\n", size),
    ),
    Shape(
        "aliases, likewise",
        100_000,
        ["check"],
        "walt",
        lambda size: chain("type A0 = N;\n", "type A{0} = A{1} -o A{1};\n", size) + "def main = 1n;",
    ),
    Shape("nested parentheses", 1_000_000, ["check"], "walt", lambda size: f"def main = {nested([''] * size, '1n')};"),
    Shape("nested binders with no type", 1_000_000, ["check"], "walt", lambda size: f"def main = {binders(size)} a0;"),
    Shape("digits in a word", 1_000_000, ["run"], "walt", lambda size: f"import words; def main = pred {'7' * size}w;"),
    Shape("unused `let`s, each using the one before twice", 100_000, ["run"], "lam", unused_let),
    Shape("nested `let`s", 50_000, ["run"], "lam", nested_lets),
    Shape(
        "nested binders that all stay in use",
        50_000,
        ["run"],
        "lam",
        lambda size: f"(\\x. x) ({binders(size)} {chain('a0', ' a{0}', size - 1)})",
    ),
    Shape("binders on one line", 200_000, ["infer"], "lam", lambda size: f"{binders(size)} a0"),
    Shape(
        "nested copies of an abstraction",
        1_000_000,
        ["run", "--engine", "graph", "--sharing", "full"],
        "lam",
        shared_binders,
    ),
]


def one_level_terms() -> dict[str, tuple[str, str]]:
    """Terms whose iterations are written out, so that all fans have one level. Each is a file and an expression."""
    seeded = random.Random(1)
    successors = nested([seeded.choice(["ws0", "ws1"]) for _ in range(2400)], "0w")
    insertions = nested([f"insert $d{seeded.randrange(4)}" for _ in range(1000)], "nil")
    turns = nested(["add 1000n"] * 500, "0n")
    first = "(\\z. $(z <\\t f. t, \\t f. f, \\t f. f> (\\a b c. a)))"
    return {
        "successors": ("fold.walt", f"parity ({successors})"),
        "insertions": ("sort.walt", f"first ({insertions})"),
        "rotations": ("chain.walt", f"{first} ({turns} !(\\<a, b, c>. <b, c, a>))"),
    }


if __name__ == "__main__":
    print(circuit(), end="")
