import pytest

import skerry
from jobs.study.plan import plan_study
from tests.processes import ROOT

STUDIES = sorted((ROOT / "examples" / "papers").glob("*.toml"))

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_each_contestant_of_a_papers_study_beats_a_short_random_search(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    configs = [run.config for run in plan_study(path).runs if run.config.seed == 1]
    for config in configs:
        choices = {"solver": config.solver, "settings": config.settings}
        result = skerry.solve(config.problem, evaluations=5000, **choices)
        blind = skerry.solve(
            config.problem, evaluations=100, solver="portfolio", settings={"methods": "random"}
        )
        sign = -1 if result.config["maximize"] else 1
        assert sign * result.cost < sign * blind.cost
