"""The public API, on the real engines."""

import dataclasses
import inspect
import os
import pickle
import signal

import numpy as np
import pytest
from pyarrow import feather

import bnp_dist
from bnp_dist import InputError, Instance, SolverError, check, solve
from bnp_dist.engines import registry
from bnp_dist.formats.stored import checkpoint_store
from bnp_dist.formats.stored.out_folder import open_folder
from bnp_dist.formats.stored.result import read_result
from bnp_dist.model.settings import Settings
from tests.oracle import optimum
from tests.random_instances import random_instance


@pytest.fixture(scope="module")
def instance():
    """Its proof takes some dozens of nodes."""
    return bnp_dist.generate(items=5, periods=10, time_between_orders=3, capacity_use=0.95, seed=1)


@pytest.fixture(scope="module")
def best(instance):
    return pytest.approx(optimum(instance), rel=2e-6)


def stop_early(instance, out, **options):
    result = solve(instance, workers=1, node_limit=3, out=out, **options)
    assert result.stop_reason == "node_limit"
    return result


def test_every_public_name_loads_and_solve_stays_a_function():
    assert all(callable(getattr(bnp_dist, name)) for name in bnp_dist.__all__)
    parameters = inspect.signature(bnp_dist.solve).parameters
    defaults = {name: parameter.default for name, parameter in parameters.items()}
    defaults["certify"] = defaults["certificate"] is not None
    assert all(defaults[field.name] == field.default for field in dataclasses.fields(Settings))


@pytest.mark.parametrize("seed", range(25))
def test_the_answer_is_the_oracles_and_is_stored_whole(seed, tmp_path):
    instance = random_instance(seed)
    result, expected = solve(instance, out=tmp_path), optimum(instance)
    assert result.stop_reason == "finished"
    if expected is None:
        assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=2e-6))
        assert result.gap <= 1e-6
        assert check(instance, result.production, result.setups).feasible
    stored = read_result(tmp_path / "result.arrow")
    assert (stored.instance, stored.settings) == (instance, dataclasses.asdict(Settings()))
    assert (stored.result.to_dict(), stored.result.history) == (result.to_dict(), result.history)
    assert feather.read_table(tmp_path / "result.arrow").num_rows == instance.demand.size


def test_a_seed_repeats_its_tree(instance):
    first, second = (solve(instance, workers=1, seed=np.int64(5)) for _ in range(2))
    assert (first.nodes, first.bound) == (second.nodes, second.bound)
    assert np.array_equal(first.production, second.production)


def test_a_shortage_of_capacity_is_named():
    result = solve(Instance(demand=[[5, 20]], capacity=10, setup_cost=1, holding_cost=1, periods=["May", "June"]))
    assert (result.status, result.nodes) == ("infeasible", 0)
    assert "'June'" in result.message


def test_no_time_gives_no_claims(instance):
    result = solve(instance, time_limit=0)
    assert (result.status, result.stop_reason, result.objective, result.bound) == ("unknown", "time_limit", None, None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"strategy": "up-first"}, "item cannot honour --strategy up-first"),
        ({"pricing": "parallel"}, "item cannot honour --pricing parallel"),
        ({"method": "period", "pricing": "parallel", "workers": 1}, "at least two workers"),
        ({"method": "classic", "workers": 2}, "classic cannot honour --workers 2"),
        ({"method": "classic", "warm_start": "."}, "classic cannot honour --warm-start"),
        ({"resume": True}, "--resume needs --out"),
        ({"resume": True, "overwrite": True}, "choose one"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(instance, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(instance, **options)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_solve_and_the_callers_handler_comes_back(number):
    hard = bnp_dist.generate(items=10, periods=20, time_between_orders=4, capacity_use=0.95, seed=1)
    handler = signal.getsignal(number)
    result = solve(hard, workers=1, on_progress=lambda progress: os.kill(os.getpid(), number))
    assert result.stop_reason == "interrupted"
    assert signal.getsignal(number) is handler


def test_ctrl_c_during_start_up_leaves_a_checkpoint(instance, best, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(registry, "prepare", lambda *_: signal.raise_signal(signal.SIGINT))
        assert solve(instance, out=tmp_path).stop_reason == "interrupted"
    assert solve(instance, workers=1, out=tmp_path, resume=True).objective == best


def test_a_failing_engine_leaves_a_result_and_a_checkpoint(instance, best, tmp_path, monkeypatch):
    early = stop_early(instance, tmp_path)
    with monkeypatch.context() as patch, pytest.raises(SolverError, match=r"ZeroDivisionError.*none can cost") as error:
        patch.setattr(registry, "make_engine", lambda *_, **__: 1 / 0)
        solve(instance, workers=1, out=tmp_path, resume=True)
    assert pickle.loads(pickle.dumps(error.value)).result.bound == early.bound
    assert solve(instance, workers=1, out=tmp_path, resume=True).objective == best


def test_a_warm_start_reads_what_out_wrote(instance, tmp_path):
    solve(instance, workers=1, out=tmp_path)
    assert feather.read_table(tmp_path / "columns.arrow").num_rows > 0
    changed = instance.replace(demand=instance.demand * 0.97)
    result = solve(changed, workers=1, out=tmp_path, warm_start=tmp_path)
    assert result.objective == pytest.approx(solve(changed, workers=1).objective, rel=2e-6)


@pytest.mark.parametrize("method", ["item", "item-highs"])
def test_a_solve_resumed_again_and_again_proves_the_optimum(instance, best, tmp_path, method):
    results = [stop_early(instance, tmp_path, method=method)]
    for limit in (2, 2, None, None):
        results.append(solve(instance, method=method, workers=1, node_limit=limit, out=tmp_path, resume=True))
    assert all(results[k + 1].nodes >= results[k].nodes + 2 for k in range(2))
    assert results[3].nodes == results[4].nodes
    assert [result.bound for result in results] == sorted(result.bound for result in results)
    assert {result.root_bound for result in results} == {results[0].root_bound}
    assert (results[4].status, results[4].objective) == ("optimal", best)


def test_resuming_to_a_tighter_gap_searches_what_was_closed(instance, best, tmp_path, caplog):
    loose = solve(instance, workers=1, gap=0.5, out=tmp_path)
    assert (loose.status, loose.gap > 1e-3) == ("optimal", True)
    assert solve(instance, workers=1, time_limit=0, out=tmp_path, resume=True).status == "feasible"
    tight = solve(instance, workers=1, out=tmp_path, resume=True)
    assert (tight.status, tight.objective, tight.bound) == ("optimal", best, best)


@pytest.mark.parametrize("damage", [lambda data: data[:-40], lambda data: data.replace(b'"nodes": ', b'"nodes":9')])
def test_a_damaged_checkpoint_is_named_and_the_previous_one_used(instance, tmp_path, caplog, damage):
    latest, previous = tmp_path / "checkpoint.arrow", tmp_path / "checkpoint.previous.arrow"
    first = stop_early(instance, tmp_path)
    stop_early(instance, tmp_path, resume=True)
    good = previous.read_bytes()
    latest.write_bytes(damage(latest.read_bytes()))
    assert solve(instance, time_limit=0, out=tmp_path, resume=True).nodes == first.nodes
    assert f"{latest}: " in caplog.text
    assert previous.read_bytes() == good

    for path in (latest, previous):
        path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"checkpoint\.arrow: is cut off"):
        solve(instance, out=tmp_path, resume=True)


def test_a_checkpoint_of_another_search_is_refused(instance, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"has no checkpoint\.arrow"):
        solve(instance, out=tmp_path, resume=True)
    stop_early(instance, tmp_path)
    for changed in (instance.replace(holding_cost=2), instance.replace(capacity=1)):
        with pytest.raises(InputError, match=r"checkpoint\.arrow: is the checkpoint of another instance"):
            solve(changed, out=tmp_path, resume=True)
    with pytest.raises(InputError, match="written by --method item,"):
        solve(instance, method="period", out=tmp_path, resume=True)
    monkeypatch.setattr(registry, "node_format", lambda method: 1)  # an older release
    with pytest.raises(InputError, match="node format"):
        solve(instance, out=tmp_path, resume=True)


def test_a_checkpoint_is_overwritten_only_on_request(instance, tmp_path):
    stop_early(instance, tmp_path)
    stop_early(instance, tmp_path, resume=True)
    with pytest.raises(InputError, match="unfinished solve"):
        solve(instance, out=tmp_path)
    with pytest.raises(InputError):
        solve(instance, out=tmp_path, overwrite=True, warm_start=tmp_path / "missing")
    assert len(list(tmp_path.glob("checkpoint*"))) == 2
    solve(instance, method="classic", root_only=True, out=tmp_path, overwrite=True)
    assert not list(tmp_path.glob("checkpoint*"))


def test_a_folder_in_use_is_refused(instance, tmp_path):
    with open_folder(tmp_path, resume=False, overwrite=False), pytest.raises(InputError, match="another run"):
        solve(instance, out=tmp_path)
    stop_early(instance, tmp_path)


def test_a_full_disk_costs_neither_the_solve_nor_the_last_checkpoint(instance, best, tmp_path, monkeypatch, caplog):
    def no_space(_):
        raise OSError(28, "No space left on device")

    stop_early(instance, tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.glob("*.arrow")}
    monkeypatch.setattr(os, "fsync", no_space)
    monkeypatch.setattr("bnp_dist.search.monitor.FIRST_CHECKPOINT_SECONDS", 0.0)
    assert solve(instance, workers=1, out=tmp_path, resume=True).objective == best
    assert caplog.text.count(f"{checkpoint_store.CHECKPOINT_FILE} could not be written (No space") >= 2
    assert {path.name: path.read_bytes() for path in tmp_path.glob("*.arrow")} == before


@pytest.mark.parametrize("method", ["item-highs", "period", "facility-location"])
def test_a_method_names_the_feature_that_it_lacks_and_a_method_that_has_it(method):
    instance = bnp_dist.generate(items=2, periods=2, machines=2, backlog_cost=1)
    with pytest.raises(bnp_dist.InputError, match=r"cannot plan with several resources or backlog; use .*classic"):
        bnp_dist.solve(instance, method=method, workers=1)
