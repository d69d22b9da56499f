"""The text layer under every reader: from a file's bytes to numbered lines and numbers."""

import bz2
import codecs
import gzip
import io
import lzma
import math
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from problems.errors import InputError

MAX_BYTES = 512 * 2**20
# Files are worked through in pieces, because a Python string per word takes ten times their size.
_PIECE = 2**20

_PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9][1\x17]": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SPACE = re.compile(r"\s")
_NEWLINE = re.compile(r"\n")


@dataclass(frozen=True)
class Text:
    """A file's text or a part of it, with LF line ends, that knows where it came from."""

    path: Path
    content: str
    first_line: int = 1

    def error(self, line: int | None, cause: str) -> InputError:
        """`FILE, line N: cause`, or `FILE: cause` where no one line is to blame."""
        # A name from the file could else break the line, or act on the terminal.
        cause = "".join(c if c.isprintable() else repr(c)[1:-1] for c in cause)
        return InputError(f"{self.path}{'' if line is None else f', line {line}'}: {cause}")

    def line_at(self, offset: int) -> int:
        return self.first_line + self.content.count("\n", 0, offset)

    def part(self, start: int, end: int | None = None) -> "Text":
        """The text between two character offsets."""
        return Text(self.path, self.content[start:end], self.line_at(start))

    def all_lines(self) -> Iterator[str]:
        for piece in self._pieces(_NEWLINE):
            yield from piece.content.removesuffix("\n").split("\n")

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, stripped, each with its number."""
        for number, line in enumerate(self.all_lines(), self.first_line):
            if stripped := line.strip():
                yield number, stripped

    def line_of_word(self, index: int) -> int:
        """The line of the word at `index`, or the last line if there are fewer. For errors."""
        last = self.first_line
        for last, line in self.lines():
            index -= len(line.split())
            if index < 0:
                return last
        return last

    def number(self, word: str, line: int, kind: type = float) -> Any:
        """One finite float or 64-bit int."""
        try:
            return _parse_word(word, kind)
        except ValueError as error:
            raise self.error(line, f"{quote(word)} {error}") from None

    def parse(
        self, words: Sequence[str], line_of: Callable[[int], int], kind: type = float
    ) -> np.ndarray:
        """Words as finite float64 or exact int64. `line_of(index)` is asked only on failure."""
        dtype = np.int64 if kind is int else np.float64
        try:
            values = np.array(words, dtype)
            if np.isfinite(values).all() and "_" not in "".join(words):
                return values
        except (ValueError, OverflowError):
            values = np.empty(len(words), dtype)
        for index, word in enumerate(words):
            try:
                values[index] = _parse_word(word, kind)
            except ValueError as error:
                raise self.error(line_of(index), f"{quote(word)} {error}") from None
        return values

    def numbers(self, kind: type = float) -> np.ndarray:
        """All the words as numbers, however they are spread over lines."""
        pieces = self._pieces(_SPACE)
        return np.concatenate([p.parse(p.content.split(), p.line_of_word, kind) for p in pieces])

    def rows(self, fields: Sequence[str], kind: type = float) -> np.ndarray:
        """One row of numbers per line, each with exactly the given fields."""
        for number, line in self.lines():
            if (count := len(line.split(None, len(fields)))) != len(fields):
                amount = "few" if count < len(fields) else "many"
                raise self.error(
                    number, f"{quote(line)} has too {amount} entries; write: {' '.join(fields)}"
                )
        return self.numbers(kind).reshape(-1, len(fields))

    def _pieces(self, boundary: re.Pattern[str]) -> Iterator["Text"]:
        start, line = 0, self.first_line
        while (cut := boundary.search(self.content, start + _PIECE)) is not None:
            piece = self.content[start : cut.end()]
            yield Text(self.path, piece, line)
            start, line = cut.end(), line + piece.count("\n")
        yield Text(self.path, self.content[start:], line)


def read_text(path: Path) -> Text:
    """A text file, packed or not, in any usual encoding and with any line ends."""
    try:
        content = _decode(_unpack(_read_bytes(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # DOS programs end a file with Ctrl-Z.
    content = content.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if not content or content.isspace():
        raise InputError(f"{path}: the file is empty")
    return Text(path, content)


def quote(text: str, limit: int = 40) -> str:
    """Users' text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def plain_suffix(path: Path) -> str:
    """The suffix in lower case, looking through `.gz`, `.bz2` and `.xz`."""
    if path.suffix.lower() in (".gz", ".bz2", ".xz"):
        path = Path(path.stem)
    return path.suffix.lower()


def format_bytes(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


def plain_numbers(values: np.ndarray) -> list[Any]:
    """Python numbers whose `str` reads back exactly, and has no `.0` if all are whole."""
    return (values.astype(np.int64) if is_whole(values) else values).tolist()


def is_whole(values: np.ndarray) -> bool:
    """Whether all are whole numbers that a float64 holds exactly."""
    return all(
        (np.rint(block) == block).all() and (np.abs(block) <= 2**53).all()
        for block in np.array_split(values, 1 + values.size // _PIECE)
    )


def _parse_word(word: str, kind: type) -> float:
    word = word.replace("\N{MINUS SIGN}", "-")
    try:
        value = float(word.replace("_", "?"))  # Python alone reads 1_000.
    except ValueError:
        raise ValueError("is not a number") from None
    if not math.isfinite(value):
        raise ValueError("is not a finite number")
    if kind is float:
        return value
    try:
        exact = Decimal(word)
    except ArithmeticError:
        raise ValueError("has an exponent out of range") from None
    if exact != int(exact):
        raise ValueError("is not a whole number")
    if not -(2**63) <= exact < 2**63:
        raise ValueError("does not fit in 64 bits")
    return int(exact)


def _read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise _too_large(f"holds {format_bytes(size)}")
        with path.open("rb") as stream:
            return b"".join(_capped(stream, "holds more"))
    except FileNotFoundError:
        raise InputError("no such file") from None
    except IsADirectoryError:
        raise InputError("this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None


def _unpack(data: bytes) -> bytes:
    for magic, unpacker in _PACKED.items():
        if not re.match(magic, data):
            continue
        try:
            # A first pass keeps nothing, so a file that unpacks without end takes no memory.
            with unpacker(io.BytesIO(data)) as stream:
                size = sum(map(len, _capped(stream, "unpacks to more")))
                stream.seek(0)
                return stream.read(size)
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise InputError("the packed file is truncated or damaged; copy it again") from None
    return data


def _capped(stream: Any, excess: str) -> Iterator[bytes]:
    size = 0
    for piece in iter(partial(stream.read, _PIECE), b""):
        size += len(piece)
        if size > MAX_BYTES:
            raise _too_large(excess)
        yield piece


def _too_large(excess: str) -> InputError:
    return InputError(f"the limit for a file is {format_bytes(MAX_BYTES)}, and this one {excess}")


def _decode(data: bytes) -> str:
    if data.startswith(b"PK\x03\x04"):
        raise InputError("this is a zip archive or a workbook; unpack it, or save it as CSV")
    if wide := _wide_encoding(data):
        try:
            content = data.decode(wide)
        except UnicodeDecodeError:
            raise InputError(f"the file is binary, or truncated {wide.upper()} text") from None
    else:
        content = _decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    if "\0" in content:
        raise InputError("the file is binary or damaged; a text file is needed")
    return content.lstrip("\ufeff")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


def _decode_narrow(data: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")
