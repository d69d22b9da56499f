"""A solution in JSON: bare, or inside the object that `--json` prints."""

import json
from typing import Any

from problems.files.text import Text


def solution_in_json(text: Text) -> Any:
    """Its shape is for the caller to check."""
    try:
        value = json.loads(text.content)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"this is not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        value = None
    return value.get("solution", value) if isinstance(value, dict) else value
