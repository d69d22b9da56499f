"""Graphs in files: DIMACS (`p edge`, `p col`) and PACE (`p td`)."""

import re
from itertools import islice

import numpy as np

from problems.errors import InputError
from problems.files.text import Text, quote
from problems.vertexcover.instance import Instance, instance_of
from problems.vertexcover.limits import refuse_large

_MARKS = {"edge": "e", "edges": "e", "col": "e", "td": ""}
"""By the header's word for the format: what an edge's line begins with."""
_HEADER = "`p edge VERTICES EDGES` (DIMACS) or `p td VERTICES EDGES` (PACE)"
_COMMENT = re.compile(r"^[ \t]*[cC#%].*", re.MULTILINE)
_ROWS_AT_ONCE = 2**16


def read_graph(text: Text) -> Instance:
    text = without_comments(text)
    line, header, body = split_header(text)
    words = header.lower().split()
    if len(words) != 4 or words[0] != "p" or words[1] not in _MARKS:
        raise text.error(line, f"a graph begins with {_HEADER}, not with {quote(header)}")
    size, declared = (text.number(word, line, int) for word in words[2:])
    if size < 1 or declared < 0:
        raise text.error(line, "a graph needs 1 or more vertices, and 0 or more edges")
    refuse_large(f"{text.path}, line {line}", size, declared)
    pairs = _read_pairs(body, _MARKS[words[1]], size)
    instance = instance_of(size, pairs - 1)
    # Some files list each edge in both directions, and count it once.
    both_ways = len(instance.edges) == declared == (len(pairs) + len(instance.looped)) / 2
    if len(pairs) != declared and not both_ways:
        remedy = "is it truncated?" if len(pairs) < declared else "correct the count"
        raise text.error(
            line,
            f"the header declares {declared:,} edges, but the file has {len(pairs):,}; {remedy}",
        )
    return instance


def without_comments(text: Text) -> Text:
    """Their lines stay, blank. Only the stretch that can hold any is searched."""
    content = text.content.replace("\N{NO-BREAK SPACE}", " ")
    end = max(map(content.rfind, "cC#%"))
    if end >= 0:
        end = content.find("\n", end) + 1 or len(content)
        content = _COMMENT.sub("", content[:end]) + content[end:]
    return Text(text.path, content, text.first_line)


def split_header(text: Text) -> tuple[int, str, Text]:
    """The first line that is not blank, with its number, and the text after it."""
    first = re.search(r"\S.*", text.content)
    if first is None:
        raise text.error(None, "the file holds nothing but comments")
    return text.line_at(first.start()), first[0].strip(), text.part(first.end())


def _read_pairs(body: Text, mark: str, size: int) -> np.ndarray:
    """One pattern vouches for all lines, so that numpy can read them with no string per word."""
    start = "[eE][ \t]++" if mark else ""
    edge = rf"{start}[0-9]{{1,18}}+[ \t]++[0-9]{{1,18}}+[ \t]*+(?:\n|\Z)"
    sound = re.match(rf"\s*+(?:{edge}\s*+)*+", body.content, re.ASCII)
    if sound and sound.end() < len(body.content):
        raise _odd_line(body.part(sound.end()), mark, size)
    digits = body.content.encode().translate(None, b"eE").strip()
    pairs = np.fromstring(digits, np.int64, sep=" ").reshape(-1, 2)
    for index in np.flatnonzero((pairs < 1) | (pairs > size))[:1]:
        line, _ = next(islice(body.lines(), index // 2, None))
        raise _no_such_vertex(body, line, pairs.flat[index], size)
    return pairs


def _odd_line(rest: Text, mark: str, size: int) -> InputError:
    line, content = rest.first_line, rest.content.partition("\n")[0]
    words = content.lower().split()
    if words[:1] == ["p"]:
        return rest.error(line, "a second header; put each graph in a file of its own")
    if words[:1] in (["n"], ["v"]):
        return rest.error(line, "vertex weights are not supported; remove such lines")
    if words[:-2] == mark.split():
        for word in words[-2:]:
            if not 1 <= (vertex := rest.number(word, line, int)) <= size:
                return _no_such_vertex(rest, line, vertex, size)
    form = f"{mark} VERTEX VERTEX".strip()
    return rest.error(line, f"{quote(content)} is not an edge; write `{form}`, in plain digits")


def _no_such_vertex(text: Text, line: int, vertex: int, size: int) -> InputError:
    return text.error(line, f"there is no vertex {vertex}; number the vertices from 1 to {size}")


def format_graph(instance: Instance, kind: str) -> str:
    """`kind` is `edge` or `td`."""
    row = f"{_MARKS[kind]} %d %d\n".lstrip()
    blocks = np.array_split(instance.edges + 1, 1 + len(instance.edges) // _ROWS_AT_ONCE)
    rows = (row * len(block) % tuple(block.ravel().tolist()) for block in blocks)
    return "".join([f"p {kind} {instance.size} {len(instance.edges)}\n", *rows])
