"""What makes a run the run that it is."""

import hashlib
import json

from jobs.config import DEFAULT_CLUSTER, Config

_GIVEN = ("problem", "solver", "settings", "workers", "seed", "time", "work", "target")


def run_hash(config: Config, content: str, ranks: int) -> str:
    """Of the configuration as given. Defaults stay out, so an upgrade runs nothing anew."""
    identity = {name: getattr(config, name) for name in (*_GIVEN, "deterministic", "code")}
    identity |= {"content": content, "ranks": ranks, "simulated": bool(config.simulate)}
    later = {name: getattr(config, name) for name in ("evaluations", "simulate", *DEFAULT_CLUSTER)}
    identity |= {name: value for name, value in later.items() if value is not None}
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:12]
