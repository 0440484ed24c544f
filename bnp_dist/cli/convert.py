"""`bnp-dist convert`: another format for an instance, its classic model, or a template to fill in."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bnp_dist.cli.inputs import add_input_arguments, read_input
from bnp_dist.model.errors import InputError

if TYPE_CHECKING:
    from bnp_dist.model.instance import Instance

_SUFFIXES = (".json", ".csv", ".xlsx", ".mps", ".lp", "")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    positionals = [
        add_input_arguments(parser),
        parser.add_argument(
            "output",
            type=Path,
            metavar="OUTPUT",
            help=".json, .csv, .xlsx, a new folder for CSV files, or .mps or .lp for the classic model",
        ),
    ]

    class Template(argparse.Action):
        """Waives the positionals. Optional ones would break `convert INPUT --set ... OUTPUT` before Python 3.13."""

        def __call__(self, _: Any, namespace: argparse.Namespace, path: Any, __: Any = None) -> None:
            namespace.template = path
            for action in positionals:
                action.required = False

    parser.add_argument(
        "--template",
        action=Template,
        type=Path,
        metavar="OUTPUT",
        help="write a small example to fill in; takes the place of INPUT and OUTPUT",
    )
    parser.add_argument("--force", action="store_true", help="replace OUTPUT if it exists")


def run(args: argparse.Namespace) -> int:
    from bnp_dist.files import write

    reading = "input set sheet column decimal dates empty_periods empty_items encoding layout strict"
    if args.template and any(getattr(args, name) for name in reading.split()):
        raise InputError("--template takes no INPUT, and no option for reading one")
    output = args.template or args.output
    _check_output(output, args.force)
    instance = _template() if args.template else read_input(args)
    write(instance, output)
    print(f"Wrote {output}", file=sys.stderr)
    return 0


def _check_output(path: Path, force: bool) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: cannot write {path.suffix}; use .json, .csv, .xlsx, .mps, .lp, or a folder's name")
    if not path.suffix:
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(f"{path} exists; the CSV files need a new or empty folder")
    elif path.is_dir():
        raise InputError(f"{path} is a folder; choose another name")
    elif path.exists() and not force:
        raise InputError(f"{path} exists; choose another name, or give --force to replace it")


def _template() -> "Instance":
    from bnp_dist.model.instance import Instance

    return Instance(
        items=["Product A", "Product B", "Product C"],
        periods=["W1", "W2", "W3", "W4"],
        demand=[[40, 0, 55, 30], [20, 35, 0, 60], [0, 25, 25, 10]],
        setup_cost=[90, 150, 60],
        holding_cost=[1, 2, 0.5],
        initial_stock=[10, 0, 0],
        backlog_cost={"Product B": 6},
        lost_sale_cost={"Product C": 25},
        batch_size={"Product A": 5},
        resources=[
            {"name": "Line 1", "capacity": [80, 80, 40, 80], "overtime_cost": 30, "overtime_limit": 8},
            {"name": "Line 2", "capacity": 60},
            {"name": "Crew", "capacity": 100},
        ],
        routes={
            "Product A": [
                {"name": "fast", "uses": {"Line 1": {"unit_time": 0.5, "setup_time": 8}, "Crew": {"unit_time": 0.25}}},
                {"name": "slow", "setup_cost": 70, "uses": {"Line 2": {"unit_time": 0.9, "setup_time": 4}}},
            ],
            "Product B": [{"name": "made", "uses": {"Line 1": {"unit_time": 1.5, "setup_time": 12}}}],
            "Product C": [
                {"name": "made", "uses": {"Line 2": {"unit_time": 0.5, "setup_time": 5}}},
                {"name": "bought", "setup_cost": 20, "unit_cost": 7, "uses": {}},
            ],
        },
    )
