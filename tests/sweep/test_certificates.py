import json
import tempfile

import pytest

import bnp_dist
from bnp_dist.cli.main import main
from bnp_dist.generator.draw import generate
from bnp_dist.sweep import certificates
from bnp_dist.sweep.store import load_sweep
from tests.sweep.test_command import HARD, SMALL, sweep, write_instances


def verified(folder, row, capsys):
    certificate = load_sweep(folder / "out").job_folder(row.job) / "certificate"
    capsys.readouterr()
    assert main(["verify", str(folder / f"in/{row.instance}.json"), str(certificate), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_each_job_of_a_plain_sweep_has_a_certificate_of_its_bound(tmp_path, capsys, monkeypatch):
    write_instances(tmp_path / "in", {"small": SMALL["small-1"], "hard": HARD["hard-0"]})
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    assert sweep(tmp_path, "--certificate", "--node-limit", "50", "--workers", "1") == 0
    rows = bnp_dist.load(tmp_path / "out").rows
    assert [row.status for row in rows] == ["feasible", "optimal"]
    for row in rows:
        assert verified(tmp_path, row, capsys)["bound"] == pytest.approx(row.bound, rel=2e-6)
    assert not list((tmp_path / "scratch").iterdir())
    assert sweep(tmp_path) == 2
    assert "--certificate was given and is now not given" in capsys.readouterr().err


def test_an_instance_that_cannot_be_certified_is_refused_before_anything_runs(tmp_path, capsys):
    write_instances(tmp_path / "in", SMALL | {"late": generate(items=3, periods=4, backlog_cost=1)})
    assert sweep(tmp_path, "--certificate") == 2
    assert "late by item: --certificate cannot cover backlog" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_certificate_travels_in_pieces_and_a_killed_slots_is_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(certificates, "PIECE_BYTES", 4)
    abandoned = tmp_path / "bnp-dist-certificate-old/certificate"
    abandoned.parent.mkdir()
    abandoned.touch()
    with certificates.kept_for_collection() as path:
        path.write_bytes(b"0123456789")
        certificates.remove_abandoned()
    assert list(iter(certificates.next_piece, b"")) == [b"0123", b"4567", b"89"]
    assert not list(tmp_path.iterdir())
