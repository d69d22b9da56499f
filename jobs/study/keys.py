"""Reading a TOML table key by key, so that each mistake is reported with its key."""

from collections.abc import Sequence
from typing import Any

from jobs.study.key_lines import Steps, line_of, spelling
from problems.errors import InputError, unknown
from problems.files.text import Text, quote
from problems.settings import parse_number

MOST_RUNS = 100_000


class Keys:
    def __init__(self, values: Any, file: Text, steps: Steps, valid: Sequence[str] | None) -> None:
        """`steps` lead to the table in the file, as `("solvers", 2)` does."""
        self.file, self.steps = file, steps
        if not isinstance(values, dict):
            raise self.error("", f"must be a table, not {values!r:.40}")
        self.values: dict[str, Any] = {}
        for written, value in values.items():
            if (key := spelling(written)) in self.values:
                raise self.error(key, f"is given again as {quote(written)}; keep one")
            if valid is not None and key not in valid:
                cause = filter(None, (self.place(""), str(unknown("key", key, valid))))
                raise file.error(self._line(key), ": ".join(cause))
            self.values[key] = value

    def place(self, key: str) -> str:
        """Such as `solvers[2].name`."""
        steps = (f"[{s}]" if isinstance(s, int) else f".{s}" for s in (*self.steps, key) if s)
        return "".join(steps).removeprefix(".")

    def error(self, key: str, cause: str) -> InputError:
        return self.file.error(self._line(key), ": ".join(filter(None, (self.place(key), cause))))

    def text(self, key: str, choices: Sequence[str] = ()) -> str | None:
        value = self.values.get(key)
        if value is not None and not isinstance(value, str):
            raise self.error(key, f"must be text in quotes, not {value!r:.40}")
        if value is not None and "\0" in value:
            raise self.error(key, "holds a null character; remove it")
        if value is not None and choices and value not in choices:
            raise self.error(key, str(unknown(key, value, choices)))
        return value

    def flag(self, key: str) -> bool | None:
        value = self.values.get(key)
        if value is not None and not isinstance(value, bool):
            raise self.error(key, f"must be true or false, not {value!r:.40}")
        return value

    def number(self, key: str, kind: type, low: float) -> Any:
        return self._number(key, self.values[key], kind, low) if key in self.values else None

    def axis(self, key: str) -> list[Any]:
        """One value, a list of them, or `{ from = 1, to = 9 }`. Empty if the key is absent."""
        value = self.values.get(key, [])
        if isinstance(value, dict):
            span = Keys(value, self.file, (*self.steps, key), ("from", "to"))
            first, last = (span.number(end, int, -(2**62)) for end in ("from", "to"))
            if first is None or last is None or not 0 <= last - first < MOST_RUNS:
                raise self.error(key, f"needs from and to, in order and within {MOST_RUNS:,}")
            return list(range(first, last + 1))
        members = value if isinstance(value, list) else [value]
        if key in self.values and not members:
            raise self.error(key, "the list is empty")
        if any(not isinstance(each, str | int | float) for each in members):
            raise self.error(key, "must be a value, or a flat list of values to try")
        return list(dict.fromkeys(members))

    def whole_numbers(self, key: str, low: int) -> list[int]:
        return [self._number(key, value, int, low) for value in self.axis(key)]

    def table(self, key: str, valid: Sequence[str] | None = None) -> "Keys":
        return Keys(self.values.get(key, {}), self.file, (*self.steps, key), valid)

    def tables(self, key: str, short_for: str, valid: Sequence[str]) -> list["Keys"]:
        """A list of tables, in which plain text stands for a table with the key `short_for`."""
        value = self.values.get(key, [])
        members = value if isinstance(value, list) else [value]
        return [
            Keys(
                {short_for: each} if isinstance(each, str) else each,
                self.file,
                (*self.steps, key, number),
                valid,
            )
            for number, each in enumerate(members, 1)
        ]

    def _number(self, key: str, value: Any, kind: type, low: float) -> Any:
        try:
            return parse_number(self.place(key), value, kind, low)
        except InputError as error:
            raise self.file.error(self._line(key), str(error)) from None

    def _line(self, key: str) -> int | None:
        """The key's, or else that of the table which lacks it."""
        return line_of(self.file, (*self.steps, key)) or line_of(self.file, self.steps)
