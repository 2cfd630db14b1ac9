"""A plain term as a program of HVM2, and HVM2's result as a term.

HVM2's fans have no labels, so its answer is right only where fans of different levels never meet.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from terms import App, Lam, Term, Var

#: Nodes in a closed term above which it becomes a definition, whatever it is.
LARGE = 300
#: Nodes in a term up to which abstractions with fans are written out at each use. More keeps `cc` busy for minutes.
SMALL = 100


@dataclass
class Net:
    #: The tree that produces the term.
    tree: str
    redexes: list[str] = field(default_factory=list)
    #: For each free variable, by its binder's depth: the wires of its uses.
    free: dict[int, list[str]] = field(default_factory=dict)
    size: int = 0

    def text(self) -> str:
        return " & ".join([self.tree, *self.redexes])


class Exporter:
    """Makes a definition, which HVM2 expands in one step, of each closed abstraction and each large closed term.

    HVM2 refuses to copy a reference to a definition that has a fan. With `inline`, those are written out instead.
    """

    def __init__(self, inline: bool) -> None:
        self.inline = inline
        #: Names by their nets.
        self.definitions: dict[str, str] = {}
        self.wires = 0

    def wire(self) -> str:
        self.wires += 1
        return f"w{self.wires}"

    def fans(self, uses: list[str]) -> str:
        if len(uses) < 2:
            return uses[0] if uses else "*"
        half = len(uses) // 2
        return f"{{{self.fans(uses[:half])} {self.fans(uses[half:])}}}"

    def export(self, term: Term, depth: int) -> Net:
        match term:
            case Var(index):
                wire = self.wire()
                return Net(wire, free={depth - 1 - index: [wire]})
            case Lam(body):
                net = self.export(body, depth + 1)
                uses = net.free.pop(depth, [])
                net.tree = f"({self.fans(uses)} {net.tree})"
                net.size += max(len(uses), 1)
            case App():
                net = self.application(term, depth)
        is_inline = not net.tree.startswith("(") or (self.inline and "{" in net.text())
        if net.free or (is_inline and net.size <= LARGE):
            return net
        return Net(self.define(net.text()))

    def application(self, term: Term, depth: int) -> Net:
        arguments: list[Term] = []
        while isinstance(term, App):
            arguments.append(term.argument)
            term = term.function
        net = self.export(term, depth)
        head = net.tree
        net.tree = spine = self.wire()
        for argument in (self.export(argument, depth) for argument in arguments):
            spine = f"({argument.tree} {spine})"
            net.size += argument.size + 1
            net.redexes += argument.redexes
            for binder, wires in argument.free.items():
                net.free.setdefault(binder, []).extend(wires)
        if isinstance(term, Var):
            # The application hangs straight on the variable's port.
            net.free[depth - 1 - term.index][0] = spine
        else:
            net.redexes.append(f"{head} ~ {spine}")
        return net

    def define(self, net: str) -> str:
        names: dict[str, str] = {}
        net = re.sub(r"w\d+", lambda wire: names.setdefault(wire[0], f"v{len(names)}"), net)
        return self.definitions.setdefault(net, f"@d{len(self.definitions)}")


def size(term: Term, most: int) -> int:
    """The nodes of a term, counted as far as `most`."""
    count = 0
    pending = [term]
    while pending and count < most:
        count += 1
        match pending.pop():
            case Lam(body):
                pending.append(body)
            case App(function, argument):
                pending += [function, argument]
    return count


def export(term: Term) -> str:
    exporter = Exporter(inline=size(term, SMALL) < SMALL)
    main = exporter.export(term, 0).text()
    nets = {name: net for net, name in exporter.definitions.items()}
    # HVM2 leaves a root that is only a reference unexpanded.
    return "".join(f"{name} = {net}\n" for name, net in {"@main": nets.get(main, main), **nets}.items())


#: A node and one of its three ports.
Port = tuple[int, int]
ROOT: Port = (-1, 0)


class Result:
    """The net that HVM2 printed, with the definitions that it names written out."""

    def __init__(self, program: str, text: str) -> None:
        self.definitions = dict(line.split(" = ") for line in program.splitlines())
        self.peers: dict[Port, Port] = {}
        #: By node: `(` for an abstraction or an application, `{` for a fan.
        self.brackets: list[str] = []
        self.open_wires: dict[tuple[Port, str], Port] = {}
        self.fuel = 100_000
        self.place_net(text, ROOT)

    def place_net(self, text: str, port: Port) -> None:
        self.place(iter(re.findall(r"[(){}*]|@?\w+", text)), port, scope=port)

    def place(self, tokens: Iterator[str], port: Port, scope: Port) -> None:
        token = next(tokens)
        if token.startswith("@"):
            self.place_net(self.definitions[token], port)
        elif token in "({":
            node = len(self.brackets)
            self.brackets.append(token)
            self.connect(port, (node, 0))
            self.place(tokens, (node, 1), scope)
            self.place(tokens, (node, 2), scope)
            next(tokens)
        elif token != "*" and (other := self.open_wires.setdefault((scope, token), port)) != port:
            self.connect(port, other)

    def connect(self, one: Port, other: Port) -> None:
        self.peers[one] = other
        self.peers[other] = one

    def walk(self, port: Port, branches: tuple[int, ...], binders: dict[int, int], depth: int) -> str:
        """Follows the fans with a single stack of branches, as they have no labels."""
        self.fuel -= 1
        if self.fuel < 0:
            raise IndexError("the walk does not end")
        node, slot = self.peers[port]
        if self.brackets[node] == "{" and slot > 0:
            return self.walk((node, 0), (*branches, slot), binders, depth)
        if self.brackets[node] == "{":
            return self.walk((node, branches[-1]), branches[:-1], binders, depth)
        if slot == 0:
            return f"\\x{depth}. " + self.walk((node, 2), branches, {**binders, node: depth}, depth + 1)
        if slot == 1:
            return f"x{binders[node]}"
        function, argument = (self.walk((node, side), branches, binders, depth) for side in (0, 1))
        return f"{function} {argument}" if argument.isalnum() else f"{function} ({argument})"


def read_back(program: str, printed: bytes) -> bytes:
    """The term as walt would print it, or nothing if the net is no term."""
    found = re.search(r"Result: (.*)", printed.decode())
    try:
        return f"{Result(program, found[1]).walk(ROOT, (), {}, 0)}\n".encode() if found else b""
    except (KeyError, IndexError, StopIteration, RuntimeError):
        return b""
