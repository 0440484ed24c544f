"""`bnp-dist generate`: one seeded instance, or a factorial set, as JSON files."""

import argparse
import itertools
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.generator.design import DEFAULT, LEVELS, SHAPES, TRIGEIRO_PLANT, Design, Plant, generated_name
from bnp_dist.model.errors import InputError

if TYPE_CHECKING:
    from bnp_dist.model.instance import Instance

_MEANINGS = {
    "items": ("N", "number of items"),
    "periods": ("N", "number of periods"),
    "demand_variability": ("SHARE", "demand is uniform within this share of 100, either way"),
    "time_between_orders": ("PERIODS", "how long an economic lot lasts; sets the setup costs"),
    "setup_time": ("TIME", "mean setup time, where a unit takes 1"),
    "capacity_use": ("SHARE", "share of capacity that demand and the economic lots' setups take"),
}
_PLANT_OPTIONS = {
    "shape": (
        str,
        "NAME",
        "be like some real plants: " + "; ".join(f"{name} ({like})" for name, like in SHAPES.items()),
    ),
    "machines": (int, "N", "number of machines, which share the capacity equally (default: 1)"),
    "routes": (int, "N", "number of machines on which each item can run (default: all)"),
    "machine_variability": (
        float,
        "SHARE",
        "an item's other machines are up to this much slower than its best (default: 0)",
    ),
    "backlog_cost": (float, "COST", "let demand be late, at this price per unit and period; holding costs about 1"),
    "lost_sale_cost": (float, "COST", "let demand be lost, at this price per unit"),
    "batch": (float, "PERIODS", "make lots whole batches of this many periods' mean demand"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Several values of a size or a factor give every combination. "
        "'--factorial --count 5' gives 180 instances of the same design as the paper's."
    )
    for name, (metavar, meaning) in _MEANINGS.items():
        levels = "; Trigeiro: " + " ".join(f"{level:g}" for level in LEVELS[name].values()) if name in LEVELS else ""
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=float if name in LEVELS else int,
            nargs="+",
            metavar=metavar,
            help=f"{meaning} (default: {getattr(DEFAULT, name):g}{levels})",
        )
    for name, (kind, metavar, meaning) in _PLANT_OPTIONS.items():
        parser.add_argument("--" + name.replace("_", "-"), type=kind, nargs="+", metavar=metavar, help=meaning)
    parser.add_argument("--factorial", action="store_true", help="each factor not given takes all of Trigeiro's levels")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="the first seed (default: 1)")
    parser.add_argument("--count", type=int, default=1, metavar="N", help="seeds for each combination (default: 1)")
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="PATH", help="a folder (default: this one), or one .json file"
    )


def run(args: argparse.Namespace) -> int:
    from bnp_dist.generator.draw import generate, validate

    if args.count < 1:
        raise InputError(f"--count must be 1 or more, not {args.count}")
    designs = [Design(*point) for point in itertools.product(*(_values(args, name) for name in Design._fields))]
    plants = [Plant(*point) for point in itertools.product(*(_values(args, name) for name in Plant._fields))]
    points = list(itertools.product(designs, plants))
    for design, plant in points:
        validate(design, args.seed, plant)
    one_file = _is_file_name(args.out, instances=len(points) * args.count)
    for design, plant in points:
        for seed in range(args.seed, args.seed + args.count):
            path = args.out if one_file else args.out / f"{generated_name(design, seed, plant)}.json"
            _write(path, generate(**design._asdict(), **plant._asdict(), seed=seed))
            print(path)
    return 0


def _values(args: argparse.Namespace, name: str) -> list:
    default = getattr(TRIGEIRO_PLANT if name in Plant._fields else DEFAULT, name)
    unless_given = LEVELS[name].values() if args.factorial and name in LEVELS else [default]
    return list(dict.fromkeys(getattr(args, name) or unless_given))


def _is_file_name(out: Path, instances: int) -> bool:
    suffix = "" if out.is_dir() else out.suffix.lower()
    if suffix == ".json" and instances > 1:
        raise InputError(f"{out}: one file cannot hold {instances} instances; give --out a folder")
    if suffix in (".csv", ".xlsx", ".mps", ".lp"):
        raise InputError(f"{out}: generate writes .json, which `bnp-dist convert` can turn into {suffix}")
    if suffix != ".json" and out.is_file():
        raise InputError(f"{out}: is a file; give --out a folder, or a name that ends in .json")
    return suffix == ".json"


def _write(path: Path, instance: "Instance") -> None:
    from bnp_dist.formats.instance.json_file import write_json

    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_json(path, instance)
    elif not _holds(path, instance):
        raise InputError(f"{path}: exists and holds something else; remove it, or choose another --out")


def _holds(path: Path, instance: "Instance") -> bool:
    from bnp_dist.formats.instance.read import read

    try:
        return read(path) == instance
    except InputError:
        return False
