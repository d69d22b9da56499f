"""How large a graph may be."""

from problems.errors import InputError
from problems.files.text import format_bytes

MAX_VERTICES = 20_000_000
MAX_EDGES = 50_000_000


def refuse_large(place: str, vertices: int, edges: int) -> None:
    if vertices > MAX_VERTICES or edges > MAX_EDGES:
        raise InputError(
            f"{place}: {vertices:,} vertices and {edges:,} edges would need about "
            f"{format_bytes(70 * vertices + 40 * edges)}; the limits are {MAX_VERTICES:,} "
            f"vertices and {MAX_EDGES:,} edges"
        )
