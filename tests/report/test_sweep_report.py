import csv
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pyarrow.compute as pc
import pyarrow.feather
import pytest

from bnp_dist.cli.main import main
from bnp_dist.report.sweep.comparison import Comparison
from bnp_dist.report.sweep.plots import proved_over_time
from bnp_dist.sweep.experiment import Conditions, Grid, Variant
from bnp_dist.sweep.row import Row
from bnp_dist.sweep.store import Recorder, Sweep, load_sweep
from tests.distributed.support import ROOT

EASY, HARD, OPEN = "X11117A", "X11218A", "X12429A"


def row(instance, method, status, objective=None, bound=None, **fields):
    method, _, strategy = method.partition(":")
    gap = None if objective is None else (objective - bound) / objective
    return Row(instance, method, strategy or "auto", 0, status, objective=objective, bound=bound, gap=gap, **fields)


# Small enough to work every figure out by hand.
ROWS = [
    row(EASY, "item", "optimal", 100, 100, root_bound=99, root_seconds=0.1, nodes=1, seconds=0.5),
    row(EASY, "classic", "optimal", 100, 100, root_bound=50, root_seconds=0.2, nodes=5, seconds=8.0),
    row(HARD, "item", "optimal", 200, 200, root_bound=194, root_seconds=0.3, nodes=9, seconds=8.0),
    row(HARD, "classic", "optimal", 200, 200, root_bound=140, root_seconds=0.2, nodes=7, seconds=2.0),
    row(OPEN, "item", "feasible", 400, 388, root_bound=380, root_seconds=0.2, nodes=2050, seconds=10.25),
    row(OPEN, "classic", "feasible", 500, 350, root_bound=200, root_seconds=0.5, nodes=300, seconds=10.0),
    row(EASY, "period:up-first", "unknown", None, 60, root_bound=60, root_seconds=4.0, nodes=20, seconds=10.0),
    row(HARD, "period:up-first", "failed", message="hung", fingerprint="read"),
    row(OPEN, "period:up-first", "skipped", message="too large"),
]


def report(folder, rows, more_instances=(), **conditions):
    instances = (*dict.fromkeys(each.instance for each in rows), *more_instances)
    grid = Grid(instances, tuple(dict.fromkeys(each.variant for each in rows or ROWS)), (0,))
    Recorder(Sweep(folder, Conditions(time_limit=10.0, **conditions), [grid], {each.job: each for each in rows}))
    assert main(["report", str(folder)]) == 0
    return (folder / "report.html").read_text(encoding="utf-8")


def table(folder, name):
    def value(text):
        return pytest.approx(float(text)) if re.fullmatch(r"[\d.e-]+", text) else text or None

    with (folder / "tables" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return [[value(cell) for cell in line] for line in list(csv.reader(file))[1:]]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    report(folder, ROWS)
    return folder


def test_summary(small):
    assert table(small, "summary") == [
        ["item", 3, 2, 0, 1.0, 0.2, 200, 0.25, 0, 0, 0, 0, 1.0],
        ["classic", 3, 2, 0, 10.0, 0.3, 30, 0, 25 / 3, 25, 0, 0, 10.0],
        ["period:up-first", 1, 0, 1, 100, 4.0, 2, 0, None, None, 1, 1, None],
    ]


def test_finding_nothing_does_not_improve_a_mean_gap(tmp_path, capsys):
    rows = [
        *(row(name, "item", "feasible", 100, 90, seconds=1.0) for name in (EASY, HARD, OPEN)),
        row(EASY, "classic", "feasible", 100, 99, seconds=1.0),
        row(HARD, "classic", "unknown", None, 99, seconds=1.0),
        row(OPEN, "classic", "failed", message="hung", fingerprint="read"),
        *(row("no plan exists", method, "infeasible", seconds=1.0) for method in ("item", "classic")),
        *(row("unreadable", method, "failed", message="torn") for method in ("item", "classic")),
        row("refused", "classic", "skipped", message="cannot plan with backlog", fingerprint="read"),
    ]
    page, shown = report(tmp_path, rows), capsys.readouterr()
    assert [(line[4], line[-1]) for line in table(tmp_path, "summary")] == [(30 / 4, 10), (201 / 4, 1)]
    assert "50.250" in shown.out
    for words in ("no bound: 2. The mean gap counts each as 100%", "refused by classic: cannot plan with backlog"):
        assert words in page and words in shown.err
    comparison = Comparison(load_sweep(tmp_path))
    by_capacity_use = [comparison.mean_gap(Variant("classic"), level) for level in comparison.levels[-3:]]
    assert by_capacity_use == pytest.approx([0.01, 1, 1])


@pytest.mark.parametrize(("fastest", "limit"), [(0.2, 0.2), (9.0, 10), (0.25, 3), (2.0, 60), (0.003, 9), (1e-4, 3600)])
def test_the_time_axis_has_several_ticks(tmp_path, fastest, limit):
    proof = row(EASY, "item", "optimal", 1, 1, seconds=fastest)
    sweep = Sweep(tmp_path, Conditions(time_limit=limit), [Grid((EASY,), (proof.variant,), (0,))], {proof.job: proof})
    plot = ElementTree.fromstring(proved_over_time(Comparison(sweep)).svg)
    labels = ["".join(part.itertext()).strip() for part in plot.iter() if part.get("id", "").startswith("xtick")]
    assert 3 <= len(set(filter(None, labels))) <= 13


def test_head_to_head(small):
    assert table(small, "head-to-head") == [
        ["classic", 3, 2, 0, 0, 2.0, 2, 1],
        ["period:up-first", 1, 0, 1, 0, None, 0, 0],
    ]


def test_the_papers_tables(small):
    assert table(small, "paper-1-root-time") == [["item", 3, 0.2], ["classic", 3, 0.3], ["period:up-first", 1, 4.0]]
    assert table(small, "paper-2-proofs") == [
        ["item", "this sweep", 3, 2, 4.25, 2.0, 1, 1],
        ["classic", "this sweep", 3, 2, 5.0, 40.0, 1, 0],
        ["period:up-first", "this sweep", 1, 0, None, 40.0, 0, 0],
        ["classic, CPLEX 8.1", "published", 180, 61, 307.9, None, 109, 49],
        ["by item", "published", 180, 59, 381.9, None, 109, 60],
        ["by period", "published", 180, 0, None, None, 109, 0],
    ]
    gaps, times = table(small, "paper-3-root-gap-by-level"), table(small, "paper-4-time-by-level")
    assert gaps[0] == ["Demand variability", 0.25, 2, 2, 2.0, 40.0, 40.0]
    assert gaps[-2:] == [["Capacity use", 0.85, 1, 1, 3.0, 30.0, None], ["Capacity use", 0.95, 1, 0, None, None, None]]
    assert times[2:4] == [
        ["Time between orders", 1, 1, 1, 0.5, 8.0, None],
        ["Time between orders", 2, 1, 1, 8.0, 2.0, None],
    ]


def test_the_page_stands_alone_and_the_plots_are_files(small):
    page = (small / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"""(src|href)="(?!#|data:)""", page)
    assert 'id="contradictions"' not in page
    assert page.count("<svg") == 3
    for name in ("proved-over-time", "performance-profile", "gap-by-level"):
        assert "period:up-first" in "".join(ElementTree.parse(small / "plots" / f"{name}.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (row(OPEN, "period", "unknown", None, 400.01), "its bound is 400.01"),
        (row(OPEN, "period", "unknown", None, 390, root_bound=401), "its root bound is 401"),
        (row(OPEN, "period", "infeasible"), "calls the instance infeasible"),
        (row(OPEN, "period", "unknown", None, 400.0001), None),
    ],
)
def test_contradictions_are_flagged(tmp_path, wrong, words):
    page = report(tmp_path, [ROWS[4], wrong])
    found = re.findall(r"<li>(.*?)</li>", page)
    assert found == ([f"{OPEN} by period: {words}, but item has a plan that costs 400"] if words else [])


@pytest.mark.parametrize("rows", [[], ROWS[:1], ROWS[-1:]])
def test_an_unfinished_sweep(tmp_path, rows):
    assert f"The sweep is unfinished: {len(rows)} of " in report(tmp_path, rows, ["later"])


def test_a_wide_gap_is_not_passed_off_as_a_proof(tmp_path, small):
    (tmp_path / "wide").mkdir()
    assert "within the gap asked for, 5%" in report(tmp_path, ROWS[-1:], gap=0.05)
    page = report(tmp_path / "wide", [*ROWS, row("X12219A", "item", "optimal", 100, 96, seconds=1.0)], gap=0.05)
    assert "proved optimum" not in page
    files = [path for path in (tmp_path / "wide").glob("*/*") if path.parent.name in ("tables", "plots")]
    claim_nothing = ("failures.csv", "paper-1-root-time.csv")
    assert len(files) == 9 * 3 + 3
    for path in files:
        text = path.read_text(encoding="utf-8-sig")
        assert ("5%" in text.replace("\\", "")) != (path.name in claim_nothing), path
        assert "optimum" not in text.lower(), path
    assert [line[2] for line in table(tmp_path / "wide", "instances") if line[0] == "X12219A"] == ["within 5%"]
    assert "asked for" not in (small / "report.html").read_text(encoding="utf-8")


def test_a_sweep_of_the_first_release_is_reported(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/stored/version_1/sweep", tmp_path / "sweep")
    assert main(["report", str(folder)]) == 0
    assert table(folder, "summary")[0][:5] == ["item", 1, 1, 0, pytest.approx(0, abs=1e-4)]


def test_names_stay_text(tmp_path):
    name = r"=1+1 <b>$x_1$ & 5%|\input{a}"
    page = report(tmp_path, [row(name, "item", "failed", message="<script>\nsecond line")])
    assert "=1+1 &lt;b&gt;" in page and page.count("<script>") == 1
    assert table(tmp_path, "instances")[0][0] == "'" + name
    assert r"| =1+1 \<b\>\$x\_1\$ \& 5%\|\\input{a} |" in (tmp_path / "tables/instances.md").read_text("utf-8")
    latex = (tmp_path / "tables/instances.tex").read_text("utf-8")
    assert r"=1+1 \textless{}b\textgreater{}\$x\_1\$ \& 5\%\textbar{}\textbackslash{}input\{a\} & item" in latex


@pytest.mark.parametrize("options", [{}, {"gap": 0.05}])
def test_the_latex_tables_compile_and_stay_on_the_paper(tmp_path, options):
    if not (shutil.which("pdflatex") and subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).stdout):
        pytest.skip("needs pdfLaTeX with booktabs")
    alphabets = "".join(filter(str.isprintable, map(chr, range(32, 0x250)))) + " завод 工厂"
    odd = [row("gen-10x20-var25-tbo4-setup43-cap95-seed1", "item", "failed", message=alphabets)]
    report(tmp_path, [*ROWS, *odd, row("[São_Paulo]", "item", "skipped", message="*")], **options)
    tables = "".join(rf"\input{{tables/{path.name}}}" for path in (tmp_path / "tables").glob("*.tex"))
    # A table may use the margins, so what is checked is the width that longtable notes for it.
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs,longtable}}\begin{{document}}{tables}\end{{document}}"
    )
    run = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, input=b"", capture_output=True)
    assert run.returncode == 0, run.stdout.decode(errors="replace")
    noted = (tmp_path / "all.aux").read_text().split(r"\gdef \LT@")[1:]
    widths = [sum(map(float, re.findall(r"\{([\d.]+)pt\}", each))) for each in noted]
    assert len(widths) == 9 and max(widths) < 500  # points; A4 is 597 wide


def test_a_folder_with_no_results_is_refused(tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2
    assert "results.arrow" in capsys.readouterr().err


USER = """<script>
const cells = id => [...document.querySelectorAll(`#${id} tbody tr`)].map(row => [...row.cells].map(c => c.innerText));
const seen = {summary: cells("summary"), jobs: cells("instances")};
const plan = document.querySelectorAll("#instances th button")[4], filter = document.querySelector("input");
plan.click(); seen.ascending = cells("instances");
plan.click(); seen.descending = cells("instances");
filter.value = "CLASSIC optimal"; filter.dispatchEvent(new Event("input")); seen.filtered = cells("instances");
document.body.textContent = JSON.stringify(seen);
</script>"""


def in_browser(page, folder):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("needs Chromium")
    (folder / "used.html").write_text(page.replace("</body>", USER + "</body>"), encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    command = [browser, *flags.split(), "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={folder / 'profile'}", "--dump-dom", (folder / "used.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout
    return json.loads(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1])


def test_the_numbers_in_a_browser_equal_the_arrow_files(tmp_path):
    rng, rows = np.random.default_rng(0), []
    for number in range(20):
        optimum = 10 ** rng.uniform(2, 5)
        for method in ("item", "classic"):
            status = rng.choice(["optimal", "feasible", "unknown"])
            spread = 0.0 if status == "optimal" else rng.uniform(0, 0.1)
            plan, bound = None if status == "unknown" else optimum * (1 + spread), optimum * (1 - spread)
            fields = {"root_seconds": rng.random(), "nodes": int(rng.integers(10**6)), "seconds": 10 * rng.random()}
            rows.append(row(f"plant-{number}", method, status, plan, bound, root_bound=0.8 * optimum, **fields))
    seen = in_browser(report(tmp_path, rows), tmp_path)
    stored = pyarrow.feather.read_table(tmp_path / "results.arrow")

    def agrees(text, value):
        half_a_digit = 0.5001 * 10 ** -len(text.partition(".")[2])
        return text == "–" if value is None else abs(float(text.replace(",", "")) - value) <= half_a_digit

    for cells, job in zip(seen["jobs"], stored.to_pylist(), strict=True):
        assert cells[:4] == [job["instance"], job["method"], job["status"], "0"]
        job["gap"] = job["gap"] and 100 * job["gap"]
        names = ("objective", "bound", "gap", "root_bound", "root_seconds", "nodes", "seconds")
        assert all(agrees(text, job[name]) for text, name in zip(cells[4:], names, strict=True))
    for method, runs, proved, no_plan, gap, root_time, *_ in seen["summary"]:
        own = stored.filter(pc.field("method") == method)
        statuses = own["status"].to_pylist()
        assert [int(runs), int(proved), int(no_plan)] == [20, statuses.count("optimal"), statuses.count("unknown")]
        assert agrees(gap, 100 * pc.mean(own["gap"].fill_null(1.0)).as_py())
        assert agrees(root_time, pc.mean(own["root_seconds"]).as_py())

    plans, unknown = sorted(stored["objective"].drop_null().to_pylist()), [None] * stored["objective"].null_count
    for order, values in (("ascending", plans), ("descending", plans[::-1])):
        assert all(agrees(cells[4], value) for cells, value in zip(seen[order], values + unknown, strict=True))
    assert sorted(seen["filtered"]) == sorted(job for job in seen["jobs"] if job[1:3] == ["classic", "optimal"])
