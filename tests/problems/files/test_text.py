import bz2
import gzip
import lzma
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems.errors import InputError
from problems.files import text
from problems.files.text import plain_numbers, read_text

CLEAN = "Besançon\n\n1 2\n"
FORMS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "trailing spaces": CLEAN.replace("\n", " \t\n"),
    "dos end mark": CLEAN + "\x1a",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz of utf-16": lzma.compress(CLEAN.encode("utf-16")),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbered_lines(write, form):
    assert list(read_text(write(FORMS[form])).lines()) == [(1, "Besançon"), (3, "1 2")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"\x89HDF\r\n\x1a\n\0\0\0\0", "binary"),
        (b"PK\x03\x04", "save it as CSV"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        (FORMS["gzip"][:-5], "truncated"),
        (FORMS["bzip2"][:-5], "truncated"),
        (FORMS["xz of utf-16"][:-20], "truncated"),
    ],
)
def test_a_file_without_text_is_refused_by_name(write, content, cause):
    with pytest.raises(InputError, match=f"input: .*{cause}"):
        read_text(write(content))


def test_missing_files_and_folders_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@pytest.mark.skipif(os.geteuid() == 0, reason="root reads everything")
def test_an_unreadable_file_is_refused(write):
    path = write("1", "locked")
    path.chmod(0)
    with pytest.raises(InputError, match="cannot read"):
        read_text(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_size_limit_holds_for_what_a_file_unpacks_to(write, monkeypatch, pack):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="limit for a file is 1 kB"):
        read_text(write(pack(b"1 " * 1000)))


@pytest.mark.parametrize("word", ["nan", "-inf", "1e999", "1_0", "1,5", "five"])
def test_a_bad_number_is_found_in_whichever_piece_it_lies(write, monkeypatch, word):
    monkeypatch.setattr(text, "_PIECE", 16)
    with pytest.raises(InputError, match=f"line 101: '{word}' is not a"):
        read_text(write("1 2 3\n\n" * 50 + f"4 {word}\n5\n")).numbers()


def test_whole_numbers_keep_all_64_bits(write):
    numbers = read_text(write(f"{2**63 - 1} 1e3 -2.0")).numbers(int)
    assert numbers.tolist() == [2**63 - 1, 1000, -2]
    for word, cause in [(2**63, "64 bits"), (1.5, "whole")]:
        with pytest.raises(InputError, match=cause):
            read_text(write(str(word))).numbers(int)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_written_numbers_read_back_exactly(write, values):
    written = "\n".join(map(str, plain_numbers(np.array(values))))
    assert read_text(write(written)).numbers().tolist() == values
