"""What a call needs in its folder, and how its arguments find the user's files from there."""

import os
import re
import shutil
import socket
from collections.abc import Mapping, Sequence
from pathlib import Path

from problems.errors import InputError
from problems.own.command import placeholders
from problems.own.command.placeholders import Names, Values

_OPTION = re.compile(r"(-[\w.-]+=)?(.*)", re.DOTALL)


class Inputs:
    """As found on this host, with relative paths counting from `home`."""

    def __init__(
        self,
        words: Sequence[str],
        templates: Mapping[str, str],
        files: Mapping[str, str],
        output: str | None,
        home: Path,
        names: Names,
    ) -> None:
        self.names, self._home = names, home
        self._templates = {name: home / source for name, source in templates.items()}
        self._texts = {name: _read(source) for name, source in self._templates.items()}
        self._links = {name: home / source for name, source in files.items()}
        for source in self._links.values():
            if not os.path.exists(source):  # noqa: PTH110
                raise InputError(f"{source}, among the files, is not on {socket.gethostname()}")
        by_source = {templates[name]: text for name, text in self._texts.items()}
        placeholders.refuse_wrong(words, by_source, names)
        texts = (*words, *self._texts.values())
        self._appends = not any(placeholders.has_placeholder(text, names) for text in texts)
        self._own = {*templates, *files, output}
        self._shared = {source for source in self._links.values() if source.is_file()}
        self._words = [self._reachable(word) for word in words[1:]]
        self._program = words[0]

    def program(self, path: str | None, values: Values | None = None) -> str:
        """To be run in the call's folder. `path` is the list of folders to search."""
        word = values.into_text(self._program) if values else self._program
        if os.path.normpath(word) in self._templates:
            return f"./{os.path.normpath(word)}"
        if values is None and placeholders.has_placeholder(word, self.names):
            return word
        folders = [str(self._home / each) for each in (path or os.defpath).split(os.pathsep)]
        file, host = self._home / word, socket.gethostname()
        if found := shutil.which(file if "/" in word else word, path=os.pathsep.join(folders)):
            return str(found)
        if "/" not in word:
            hint = f"; for the file of that name, write ./{word}" if _is_file(file) else ""
            hint = hint or "; give each argument as an item of its own" * (" " in word)
            raise InputError(f"the program {word!r} is not on the PATH of {host}{hint}")
        if _is_file(file):
            raise InputError(
                f"the program {file} is not executable on {host}; "
                "use chmod +x, or put its interpreter before it"
            )
        raise InputError(f"the program {file} is not on {host}")

    def arguments(self, values: Values) -> list[str]:
        filled = [each for word in self._words for each in values.into_argument(word)]
        return filled + values.all() if self._appends else filled

    def write(self, folder: Path, values: Values) -> None:
        for name in (*self._texts, *self._links):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, text in self._texts.items():
            (folder / name).write_bytes(values.into_text(text).encode(errors="surrogateescape"))
            if os.access(self._templates[name], os.X_OK):
                (folder / name).chmod(0o755)
        for name, source in self._links.items():
            (folder / name).symlink_to(source)

    def stamps(self) -> dict[Path, tuple[int, int] | None]:
        """Of the files that all calls share, and so none may write."""
        return {path: _stamp(path) for path in self._shared}

    def _reachable(self, word: str) -> str:
        """An argument that names one of the user's files must find it from the call's folder."""
        option, path = _OPTION.findall(word)[0]
        file, name = self._home / path, os.path.normpath(path)
        if any(str(each) in self._own for each in (name, *Path(name).parents)):
            return word
        for filled, source in self._templates.items():
            if os.path.normpath(source) == os.path.normpath(file):
                return option + filled
        if Path(path).is_absolute() or not _is_file(file):
            return word
        self._shared.add(file)
        if "/" in path:
            return f"{option}{file}"
        # A link, since the word may be no path at all, and programs write beside their input.
        self._links[path] = file
        return word


def _read(template: Path) -> str:
    try:
        return template.read_bytes().decode(errors="surrogateescape")
    except OSError as error:
        raise InputError(
            f"cannot read the template {template} on {socket.gethostname()}: {error.strerror}"
        ) from None


def _is_file(path: Path) -> bool:
    """Unlike pathlib's, this bears a whole script as a name."""
    return os.path.isfile(path)  # noqa: PTH113


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
