"""What walt is measured against. Each peer is given the erased term, and prints its normal form as `walt run --raw`.

For OCaml and GHC the term becomes a program, in which abstractions are the language's own closures. That is
normalisation by evaluation in native code under a generational collector, the fastest correct way that we know of.
"""

import hashlib
import json
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import hvm
from terms import App, Lam, Term, Var
from timing import Command, Figure, Result, run

OCAML = r"""type v = L of (v -> v) | X of int | A of v * v
let[@inline] ap f a = match f with L g -> g a | _ -> A (f, a)
let b = Buffer.create 65536
let s = Buffer.add_string b
let names = Array.init 4096 (fun i -> "x" ^ string_of_int i)
let name i = s (if i < 4096 then names.(i) else "x" ^ string_of_int i)
let rec out d = function
  | X i -> name i
  | L g -> s "\\"; name d; s ". "; out (d + 1) (g (X d))
  | A (f, (X _ as a)) -> out d f; s " "; out d a
  | A (f, a) -> out d f; s " ("; out d a; s ")"
DEFINITIONS
let () = out 0 ROOT; s "\n"; Buffer.output_buffer stdout b
"""

HASKELL = r"""{-# LANGUAGE BangPatterns #-}
import Data.ByteString.Builder
import System.IO
data V = L (V -> V) | X !Int | A V V
ap :: V -> V -> V
ap f a = case f of { L g -> g a; _ -> A f a }
{-# INLINE ap #-}
self :: V -> V  -- GHC would unfold a fixed point for ever
self v = ap v v
{-# NOINLINE self #-}
out :: Int -> V -> Builder
out !d (X i) = char7 'x' <> intDec i
out d (L g) = string7 "\\x" <> intDec d <> string7 ". " <> out (d + 1) (g (X d))
out d (A f a@(X _)) = out d f <> char7 ' ' <> out d a
out d (A f a) = out d f <> string7 " (" <> out d a <> char7 ')'
DEFINITIONS
main = hPutBuilder stdout (out 0 ROOT <> char7 '\n')
"""

#: OCaml recurses on the system's stack. Both languages swell without end on some terms, and must not take the machine.
ROOM = {resource.RLIMIT_STACK: 1 << 30, resource.RLIMIT_DATA: 6 << 30}
#: Seconds for one run.
RUNNING = 20


@dataclass(frozen=True)
class Language:
    frame: str
    abstraction: str
    self_application: str | None
    definition: str

    def translate(self, term: Term) -> str:
        """Each closed abstraction becomes a definition, and so a closure that is allocated once."""
        names: dict[Term, str] = {}
        definitions: list[str] = []

        def code(term: Term, depth: int) -> str:
            match term:
                case Var(index):
                    return f"v{depth - 1 - index}"
                case App(function, argument) if function is argument and self.self_application:
                    return self.self_application.format(code(function, depth))
                case App(function, argument):
                    return f"(ap {code(function, depth)} {code(argument, depth)})"
                case Lam() if term in names:
                    return names[term]
                case Lam(body):
                    text = self.abstraction.format(f"v{depth}", code(body, depth + 1))
                    if term.reach > 0:
                        return text
                    names[term] = f"d{len(names)}"
                    definitions.append(self.definition.format(names[term], text))
                    return names[term]

        root = code(term, 0)
        return self.frame.replace("DEFINITIONS", "\n".join(definitions)).replace("ROOT", root)


@dataclass(frozen=True)
class Peer:
    title: str
    #: The programs that it needs, and how to get them.
    tools: list[str]
    install: str
    file: str
    translate: Callable[[Term], str]
    #: Shell commands that make `./peer` from the file.
    compile: str
    #: The variable that sets its collector, and the values to try, from the least memory to the most.
    variable: str = ""
    settings: list[str] = field(default_factory=lambda: [""])
    limits: dict[int, int] = field(default_factory=dict)
    #: Given the source and what the peer printed: the term, as walt prints it.
    decode: Callable[[str, bytes], bytes] = lambda _, printed: printed

    def is_installed(self) -> bool:
        return all(shutil.which(tool) for tool in self.tools)


PEERS = {
    "ocaml": Peer(
        title="OCaml",
        tools=["ocamlopt"],
        install="apt-get install ocaml-nox",
        file="peer.ml",
        translate=Language(OCAML, "(L (fun {} -> {}))", None, "let {} = {}").translate,
        compile="ocamlopt -O3 -unsafe -inline 100 -w -a -o peer peer.ml",
        variable="OCAMLRUNPARAM",
        # The minor heap in words, and how far the major heap may grow between collections.
        settings=["s=32k,o=200", "s=256k,o=200", "s=1M,o=200", "s=4M,o=400", "s=32M,o=400"],
        limits=ROOM,
    ),
    "ghc": Peer(
        title="GHC",
        tools=["ghc"],
        install="apt-get install ghc",
        file="peer.hs",
        translate=Language(HASKELL, "(L (\\{} -> {}))", "(self {})", "{0} :: V\n{0} = {1}").translate,
        compile="ghc -O1 -w -rtsopts -o peer peer.hs",
        variable="GHCRTS",
        settings=["-A1m", "-A4m", "-A16m", "-A64m", "-A256m"],
        limits=ROOM,
    ),
    "hvm": Peer(
        title="HVM2",
        tools=["hvm", "cc"],
        install="cargo install hvm --version 2.0.22",
        file="peer.hvm",
        translate=hvm.export,
        compile="hvm gen-c peer.hvm > peer.c && cc -O2 -w -o peer peer.c -lm -lpthread",
        decode=hvm.read_back,
    ),
}


@dataclass(frozen=True)
class Built:
    #: How to run it with its best setting, or why it cannot be run.
    command: Command | str
    setting: str
    compile_seconds: float


def build(peer: Peer, term: Term, cache: Path, label: str, patience: float) -> Built:
    """Compiles the term, and finds the best setting. Both are kept in `cache` under a hash of what they depend on."""
    source = peer.translate(term)
    compilers = [str(Path(shutil.which(tool) or tool).resolve()) for tool in peer.tools]
    digest = hashlib.sha256(json.dumps([source, peer.compile, compilers]).encode()).hexdigest()
    folder = cache / f"{label}-{peer.title.lower()}-{digest[:10]}"
    record_file = folder / "record.json"
    record = json.loads(record_file.read_text()) if record_file.exists() else {}

    def command(setting: str) -> Command:
        return Command(
            [str(folder / "peer")],
            environment={peer.variable: setting} if peer.variable else {},
            limits=peer.limits,
            patience=RUNNING,
            decode=lambda printed: peer.decode(source, printed),
        )

    if "compile_seconds" not in record:
        too_slow = Built(f"over {patience:.0f} s to compile", "", 0)
        if record.get("waited_seconds", 0) >= patience:
            return too_slow
        print(f"compiling {label} for {peer.title}", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / peer.file).write_text(source)
        script = ["sh", "-c", f'cd "$0" && {peer.compile}', str(folder)]
        compiled = run(Command(script, limits={resource.RLIMIT_STACK: 1 << 30}, patience=patience))
        if isinstance(compiled, str) and compiled.startswith("over"):
            record_file.write_text(json.dumps({"waited_seconds": patience}))
            return too_slow
        if isinstance(compiled, str):
            return Built("does not compile", "", 0)
        record["compile_seconds"] = compiled.cpu_seconds
        record_file.write_text(json.dumps(record))
    if record.get("tried") != peer.settings:
        record["tried"] = peer.settings
        record["setting"], record["failure"] = tune(peer.settings, command)
        record_file.write_text(json.dumps(record))
    return Built(record["failure"] or command(record["setting"]), record["setting"], record["compile_seconds"])


def tune(settings: list[str], command: Callable[[str], Command]) -> tuple[str, str]:
    """The fastest setting, or a leaner one within 3% of it; and the failure, if there is no answer."""
    # With the most room, a term that has no answer shows that soonest.
    roomiest = run(command(settings[-1]))
    if isinstance(roomiest, str):
        return "", roomiest

    def cost(result: Result) -> float:
        return result.cpu_seconds if isinstance(result, Figure) else float("inf")

    costs = {settings[-1]: cost(roomiest)}
    for setting in reversed(settings[:-1]):
        costs[setting] = cost(run(replace(command(setting), patience=1 + 3 * roomiest.seconds)))
    for _ in range(2):
        close = [setting for setting in settings if costs[setting] <= 1.25 * min(costs.values())]
        for setting in close if len(close) > 1 else []:
            costs[setting] = min(costs[setting], cost(run(command(setting))))
    return next(setting for setting in settings if costs[setting] <= 1.03 * min(costs.values())), ""


def erase(walt: Path, arguments: list[str]) -> str:
    """The plain term that every peer is given."""
    return subprocess.run([str(walt), "erase", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout
