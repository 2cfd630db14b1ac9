"""Closed plain terms, as `walt erase` prints them. Equal subterms are one object, so a definition is seen once."""

import re
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Var:
    #: How many binders lie between it and its own.
    index: int
    #: How many of the binders around it a term needs. A closed term needs none.
    reach: int


@dataclass(frozen=True, eq=False)
class Lam:
    body: "Term"
    reach: int


@dataclass(frozen=True, eq=False)
class App:
    function: "Term"
    argument: "Term"
    reach: int


Term = Var | Lam | App


class OpenTerm(Exception):
    """The term has a free variable."""


def parse(text: str) -> Term:
    """Reads a term whose binders are named by their depth. It recurses as deep as the term is."""
    tokens: list[str] = [")", *reversed(re.findall(r"\\[^ ]+|[()]|[^\s()]+", text))]
    known: dict[object, Term] = {}

    def atom(token: str, depth: int) -> Term:
        if token == "(":
            inner = spine(depth)
            tokens.pop()
            return inner
        if token.startswith("\\"):
            body = spine(depth + 1)
            return known.setdefault(body, Lam(body, max(body.reach - 1, 0)))
        if not re.fullmatch(r"x\d+", token) or int(token[1:]) >= depth:
            raise OpenTerm(token)
        index = depth - 1 - int(token[1:])
        return known.setdefault(index, Var(index, index + 1))

    def spine(depth: int) -> Term:
        term = atom(tokens.pop(), depth)
        while tokens[-1] != ")":
            argument = atom(tokens.pop(), depth)
            term = known.setdefault((term, argument), App(term, argument, max(term.reach, argument.reach)))
        return term

    return spine(0)
