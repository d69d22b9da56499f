"""Covers in files (PACE's form, a bare list, JSON) and on a terminal."""

import json
import re
import textwrap
from pathlib import Path

import numpy as np

from problems.files.foreign import Kind, read_expecting
from problems.files.json_solution import solution_in_json
from problems.files.text import Text, plain_suffix, quote
from problems.vertexcover.formats import split_header, without_comments
from problems.vertexcover.instance import Instance
from problems.wording import and_more

_VERTICES_ON_SCREEN = 200


def read_cover(instance: Instance, path: Path) -> np.ndarray:
    text = read_expecting(path, "a cover", Kind.COVER, Kind.JSON)
    if re.match(r"\s*[\[{]", text.content):
        return _read_json(text)
    text = without_comments(text)
    line, header, body = split_header(text)
    if not header[0].isalpha():
        return text.numbers(int)
    words = header.lower().split()
    if len(words) != 4 or words[:2] != ["s", "vc"]:
        raise text.error(line, f"a cover begins with `s vc VERTICES SIZE`, not {quote(header)}")
    size, declared = (text.number(word, line, int) for word in words[2:])
    if size != instance.size:
        raise text.error(
            line, f"this is for a graph of {size:,} vertices, but the graph has {instance.size:,}"
        )
    cover = body.numbers(int)
    if len(cover) != declared:
        raise text.error(
            line, f"the header declares {declared:,} vertices, but the file lists {len(cover):,}"
        )
    return cover


def _read_json(text: Text) -> np.ndarray:
    cover = solution_in_json(text)
    if not isinstance(cover, list) or not all(type(v) is int and abs(v) < 2**63 for v in cover):
        raise text.error(
            None, "a JSON cover is a list of whole numbers, or an object with one as `solution`"
        )
    return np.array(cover, np.int64)


def format_cover(instance: Instance, cover: np.ndarray, path: Path) -> str:
    if plain_suffix(path) == ".json":
        return json.dumps(cover.tolist()) + "\n"
    return "\n".join([f"s vc {instance.size} {len(cover)}", *map(str, cover.tolist()), ""])


def display_cover(instance: Instance, cover: np.ndarray) -> str:
    """The cover, or the rest if that is the shorter list."""
    title, shown = f"The cover has {len(cover):,} of {instance.size:,} vertices", cover
    if _VERTICES_ON_SCREEN < len(cover) > instance.size / 2:
        title += ", all but these" if len(cover) < instance.size else ""
        shown = 1 + np.flatnonzero(np.bincount(cover - 1, minlength=instance.size) == 0)
    lines = textwrap.wrap(" ".join(map(str, shown[:_VERTICES_ON_SCREEN].tolist())), 80)
    if (hidden := len(shown) - _VERTICES_ON_SCREEN) > 0:
        lines.append(and_more(hidden))
    return "\n".join([title + ":" * bool(lines), *lines])
