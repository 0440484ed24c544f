import json
import re
import tomllib
from pathlib import Path

import pytest
import yaml
from matplotlib import pyplot

import bnp_dist
from bnp_dist import InputError

INSTANCE = bnp_dist.generate(items=3, periods=4, seed=1).replace(items=["<b>", "$x^$", "10"])
ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def result():
    return bnp_dist.solve(INSTANCE, workers=1)


def test_summaries_are_short_and_keep_names_as_text(result):
    assert repr(result).startswith(f"<Result status=optimal, objective={result.objective:.10g}, ")
    assert len(repr(result)) < 160
    assert "&lt;b&gt;" in INSTANCE._repr_html_() and "optimal" in result._repr_html_()
    plant = bnp_dist.generate(machines=2, backlog_cost=1)
    assert repr(plant) == "<Instance of 10 items x 20 periods, 2 resources, 20 routes, backlog>"


def test_the_frame_pivots_back_to_the_plan(result):
    frame = result.to_frame()
    assert list(frame) == ["item", "period", "demand", "production", "setups", "stock", "backlog", "lost"]
    production = frame.pivot(index="item", columns="period", values="production")
    assert production.to_numpy().tolist() == result.production.tolist()
    assert bnp_dist.check(INSTANCE, production[::-1]).cost == result.objective


def test_the_plot_shows_the_lots(result):
    figure = result.plot()
    figure.canvas.draw()
    assert figure.axes[0].images[0].get_array().filled(0).tolist() == result.production.tolist()
    pyplot.close(figure)


def test_a_result_is_checked_by_name(result):
    assert bnp_dist.check(INSTANCE, result).cost == result.objective
    rows = {
        name: getattr(INSTANCE, name)[::-1] for name in ("items", "demand", "setup_cost", "holding_cost", "setup_time")
    }
    assert bnp_dist.check(INSTANCE.replace(**rows), result).cost == pytest.approx(result.objective)
    assert not bnp_dist.check(INSTANCE.replace(capacity=1), result).feasible
    with pytest.raises(InputError, match="only one of them has"):
        bnp_dist.check(INSTANCE.replace(items="abc"), result)


def test_a_result_without_a_plan_says_so(tmp_path):
    result = bnp_dist.solve(INSTANCE.replace(capacity=1), workers=1)
    assert "infeasible" in repr(result) and "shortfall" in result._repr_html_()
    uses = (
        result.to_frame,
        result.plot,
        lambda: bnp_dist.check(INSTANCE, result),
        lambda: bnp_dist.write(result, tmp_path / "a.csv"),
    )
    for use in uses:
        with pytest.raises(InputError, match="no plan"):
            use()


def test_a_result_is_a_warm_start(result):
    options = {"method": "item-highs", "strategy": "down-first", "node_limit": 1, "workers": 1}
    assert bnp_dist.solve(INSTANCE, warm_start=result, **options).objective == pytest.approx(result.objective)


def test_what_is_written_comes_back(result, tmp_path):
    for name in ("new/instance.json", "instance.xlsx", "tables"):
        bnp_dist.write(INSTANCE, str(tmp_path / name))
        assert bnp_dist.read(tmp_path / name) == INSTANCE
    for name in ("result.arrow", "folder"):
        bnp_dist.write(result, tmp_path / name)
        loaded = bnp_dist.load(str(tmp_path / name))
        assert (loaded.to_dict(), loaded.instance) == (result.to_dict(), INSTANCE)
    bnp_dist.write(result, tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    bnp_dist.write(result, tmp_path / "lots.csv")
    assert (tmp_path / "lots.csv").read_bytes() == (tmp_path / "folder/plan.csv").read_bytes()


def test_files_that_cannot_be_written_or_loaded_are_named(result, tmp_path):
    with pytest.raises(InputError, match=r"has no result\.arrow"):
        bnp_dist.load(tmp_path)
    with pytest.raises(InputError, match=r"cannot write \.mps"):
        bnp_dist.write(result, tmp_path / "model.mps")
    bnp_dist.solve(INSTANCE, workers=1, out=tmp_path)
    for content in (result, INSTANCE):
        with pytest.raises(InputError, match=r"out folder of a solve|need a new folder"):
            bnp_dist.write(content, tmp_path)


def test_the_examples_of_the_reference_print_what_it_says(capsys):
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.S))
    exec(code, {})
    promised = re.findall(r"print\(.*\)  # (.*)", code)
    assert promised and capsys.readouterr().out.splitlines()[: len(promised)] == promised


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert bnp_dist.__version__ == project["version"] == citation["version"]
