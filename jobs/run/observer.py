"""How a run tells its user what it is doing."""

from jobs.config import Config


class Observer:
    """Called on the root alone. This one is silent."""

    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass

    def search_begins(self, config: Config, unit: str) -> None:
        pass

    def progress(self, seconds: float, work: int, best_cost: float) -> None:
        pass

    def search_ends(self) -> None:
        pass
