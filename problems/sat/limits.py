"""How large a formula may be."""

from problems.errors import InputError
from problems.files.text import format_bytes

MAX_VARIABLES = 20_000_000
MAX_CLAUSES = 50_000_000
MAX_LITERALS = 150_000_000
MAX_COST = 2**64 - 1


def refuse_large(place: str, variables: int, clauses: int, literals: int = 0) -> None:
    if variables > MAX_VARIABLES or clauses > MAX_CLAUSES or literals > MAX_LITERALS:
        raise InputError(
            f"{place}: {variables:,} variables and {clauses:,} clauses would need about "
            f"{format_bytes(50 * variables + 80 * clauses + 20 * literals)}; the limits are "
            f"{MAX_VARIABLES:,} variables, {MAX_CLAUSES:,} clauses and {MAX_LITERALS:,} literals"
        )
