import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))

    def output_of(script):
        runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
        return capfd.readouterr().out

    return output_of


def test_the_planners_week_gives_the_figures_of_the_guide(run):
    out, guide = run("planners_week.py"), (ROOT / "docs" / "planning.md").read_text()
    assert "costs 9,868.75," in out and "costs 9,868.75." in guide
    assert "less than 195.00." in out and "less than 195." in guide
    changed_weeks = next(line for line in out.splitlines() if line.startswith("Change in lots")).split()[3:]
    assert min(changed_weeks) > "W24" and Path("week/rush/compare.html").is_file()


def test_the_experiment_ranks_the_bounds_as_the_paper_does(run):
    rows = [[float(cell.rstrip("%")) for cell in line.split()] for line in run("experiment.py").splitlines()[1:]]
    assert len(rows) == 3 and all(classic >= period > item >= 0 for _, classic, period, item in rows)
