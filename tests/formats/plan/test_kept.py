import json

import pytest

from bnp_dist import InputError, Instance
from bnp_dist.formats.plan.kept import read_kept
from bnp_dist.formats.stored.result import write_result
from bnp_dist.model.settings import Settings
from bnp_dist.report.plan.files import write_plan_files
from tests.solved_shop import LOTS, PLAN, PLANT, SHOP, result_of

# A month on: blue has gone, red has come, and white lists its routes the other way round.
ROLLED = Instance(
    items=["red", "white"],
    periods=["Feb", "Mar", "Apr"],
    demand=[[0, 0, 5], [60, 0, 9]],
    setup_cost=10,
    holding_cost=1,
    resources=[{"name": "<line>", "capacity": 50}],
    routes={"white": [{"name": "bought", "uses": {}}, {"name": "fast", "uses": {"<line>": {}}}]},
)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder, result = tmp_path_factory.mktemp("solved"), result_of(PLANT, LOTS)
    write_result(folder / "result.arrow", PLANT, Settings(), result)
    write_plan_files(folder, PLANT, result)
    (folder / "result.json").write_text(json.dumps(result.to_dict()))
    return folder


@pytest.mark.parametrize("name", ["", "result.json", "plan.csv", "plan.xlsx"])
def test_lots_are_matched_by_name_and_what_is_left_out_is_said(solved, name, caplog):
    assert read_kept(solved / name, ROLLED, "Mar").tolist() == [[0, 0], [5, 0], [50, 15]]
    assert [message.rpartition(": ")[2] for message in caplog.messages] == ["'Jan'", "'=blue'", "'red'"]
    with pytest.raises(InputError, match="has no period 'Apr'"):
        read_kept(solved / name, ROLLED, "Apr")


@pytest.mark.parametrize("name", ["result.json", "plan.csv", "plan.xlsx"])
def test_a_route_that_has_gone_matters_only_where_it_made_a_kept_lot(solved, name):
    instance = PLANT.replace(routes=PLANT.routes | {"white": PLANT.routes["white"][:1]})
    assert read_kept(solved / name, instance, "Jan").tolist() == [[30], [30]]
    with pytest.raises(InputError, match="item 'white' has no route 'bought'; it has 'fast'"):
        read_kept(solved / name, instance, "Feb")


def test_a_plain_result_is_kept_through_a_period_however_that_is_spelt():
    assert read_kept(result_of(SHOP, PLAN), SHOP, "Nov 2026").tolist() == [row[:2] for row in PLAN]


@pytest.mark.parametrize(
    ("lines", "through", "message"),
    [
        ("red,,Feb,1", "May", "--through: the instance has no period 'May'"),
        ("green,,Feb,1", "Feb", "none of the instance's items"),
        ("red,,Feb,-1", "Feb", "item 'red', period 'Feb': a lot of -1 cannot be kept"),
        ("white,,Feb,1", "Feb", "cell B2: item 'white' needs a route"),
    ],
)
def test_what_cannot_be_kept_is_refused(tmp_path, lines, through, message):
    (tmp_path / "plan.csv").write_text(f"item,route,period,production\n{lines}\n")
    with pytest.raises(InputError, match=message):
        read_kept(tmp_path / "plan.csv", ROLLED, through)
