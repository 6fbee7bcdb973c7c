"""The list of rules written in ordinary styles, each with the verdict that theory gives it."""

from typing import NamedTuple

from mechanisms import Mechanism


class Line(Mechanism):
    spaces = ("line",)


class Entry(NamedTuple):
    rule: type
    verdict: str
    n: int
    bounds: list | None


CORPUS = {}


def known(verdict, n=3, bounds=None):
    def enter(rule):
        assert rule.__name__ not in CORPUS
        CORPUS[rule.__name__] = Entry(rule, verdict, n, bounds)
        return rule

    return enter
