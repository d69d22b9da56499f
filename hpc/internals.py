"""One clear message for a numba whose private parts are not as this project expects."""

import contextlib
from collections.abc import Iterator

_NEWEST_TESTED = "0.68"


class UnsupportedNumba(RuntimeError):
    """The message names the version, what failed, and the remedy."""


@contextlib.contextmanager
def relying_on_numba() -> Iterator[None]:
    """For code that can fail only because numba has changed."""
    try:
        yield
    except UnsupportedNumba:
        raise
    except Exception as error:
        import numba

        reason = str(error).strip().partition("\n")[0]
        raise UnsupportedNumba(
            f"numba {numba.__version__} differs from the versions that Skerry knows ({reason}). "
            f'Upgrade Skerry, or run: pip install "numba=={_NEWEST_TESTED}.*"'
        ) from error
