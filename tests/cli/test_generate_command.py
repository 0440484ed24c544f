import re
from collections import Counter
from pathlib import Path

import pytest

from bnp_dist.cli.main import main
from bnp_dist.formats.instance.read import read
from bnp_dist.generator.design import design_of
from bnp_dist.generator.draw import generate

INSTANCES = Path(__file__).parents[2] / "instances"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_with_no_options_it_writes_one_instance_here(capsys):
    assert main(["generate"]) == 0
    assert read(capsys.readouterr().out.strip()) == generate()


def test_a_factorial_set_has_the_papers_design_and_names_that_reproduce_it():
    assert main(["generate", "--factorial", "--count", "2", "--seed", "7", "--out", "set"]) == 0
    files = sorted(Path("set").iterdir())
    designs = Counter(design_of(file.stem) for file in files)
    assert len(designs) == 36 and set(designs.values()) == {2} and design_of("X12429A") in designs
    assert read(files[-1]) == generate(**design_of(files[-1].stem)._asdict(), seed=8)


def test_given_values_replace_a_factors_levels():
    main(["generate", "--factorial", "--items", "3", "4", "--capacity-use", "0.5"])
    designs = [design_of(file.stem) for file in Path().iterdir()]
    assert Counter((design.items, design.capacity_use) for design in designs) == {(3, 0.5): 12, (4, 0.5): 12}


def test_it_can_run_twice_but_overwrites_nothing(capsys):
    assert [main(["generate", "--out", "a.json", "--seed", seed]) for seed in "112"] == [0, 0, 2]
    assert "a.json: exists" in capsys.readouterr().err
    assert read("a.json") == generate(seed=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--capacity-use 0.9 90", "capacity_use must be a number from 0.01 to 1"),
        ("--count 0", "--count must be 1 or more"),
        ("--count 2 --out a.json", "one file cannot hold 2 instances"),
        ("--out a.xlsx", "convert"),
        ("--items 100000 --periods 100", "past the limit"),
    ],
)
def test_bad_options_write_nothing(options, message, capsys):
    assert main(["generate", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_a_plant_is_named_for_its_options():
    assert (
        main(
            ["generate", *["--machines", "3", "--routes", "2", "--machine-variability", "0.3", "--backlog-cost", "2.5"]]
        )
        == 0
    )
    written = read("gen-10x20-var25-tbo2-setup11-cap85-machines3-routes2-unlike30-backlog2.5-seed1.json")
    assert written == generate(machines=3, routes=2, machine_variability=0.3, backlog_cost=2.5)


def test_the_bundled_examples_are_what_their_readme_says():
    examples = re.findall(r"\| `(\S+\.json)` \|.*\| `(--.*)` \|", (INSTANCES / "README.md").read_text())
    assert {"easy.json", "hard.json"} <= dict(examples).keys()
    for name, options in examples:
        main(["generate", *options.split(), "--out", name])
        assert read(name) == read(INSTANCES / name)
