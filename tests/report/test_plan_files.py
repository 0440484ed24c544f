import csv
import os
import re
import shutil
import subprocess
from html import unescape

import openpyxl
import pytest

from bnp_dist.generator.draw import generate
from bnp_dist.model.errors import InputError
from bnp_dist.report.plan.files import write_plan_file, write_plan_files
from bnp_dist.report.plan.words import in_words
from tests.solved_shop import NO_PLAN, PLAN, SHOP, result_of


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    written = write_plan_files(folder, SHOP, result_of(SHOP, PLAN))
    assert [path.name for path in written] == ["plan.xlsx", "plan.csv", "plan.html"]
    return folder


def test_the_workbook_holds_the_plan_under_the_users_names(folder):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    sheets = {sheet.title: list(sheet.values) for sheet in book}
    assert list(sheets) == ["Summary", "Production", "Stock", "Capacity", "Costs"]
    assert ("Total cost", 280) in sheets["Summary"]
    assert sheets["Production"][:2] == [("Item", *SHOP.periods), ("=1+1", 60, 0, 0)]
    assert sheets["Stock"][1:] == [("=1+1", 50, 30, 0), ("<b>Crème</b>", 0, 5, 0), ("00417", 0, 0, 0)]
    assert sheets["Capacity"][1] == ("2026-10", 67.5, 10, 77.5, 100, 0, 0.775)
    assert sheets["Costs"][3] == ("00417", 2, 40, 0, 0, 40)
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)


def test_the_csv_has_a_line_per_item_and_period_and_no_formula(folder):
    with (folder / "plan.csv").open(encoding="utf-8-sig") as file:
        lines = list(csv.reader(file))
    assert lines[:2] == [
        ["item", "period", "demand", "production", "setup", "stock"],
        ["'=1+1", "2026-10", "10", "60", "1", "50"],
    ]
    assert len(lines) == 10
    assert float(lines[-1][3]) == 1 / 3


def test_the_page_is_self_contained_and_keeps_names_as_text(folder):
    page = (folder / "plan.html").read_text()
    assert "<b>Crème" not in page and page.count("</script>") == 1
    assert all(name in unescape(page) for name in SHOP.items)
    assert re.search(r"<text[^>]*>\$x\^\$ &lt;/script&gt;</text>", page)
    assert page.count("<svg") == 2
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    assert "Setup <b>190</b> (68%)" in page


@pytest.mark.parametrize(
    ("changes", "headline", "proof"),
    [
        ({}, "The cheapest possible plan", "proved that no plan costs less"),
        ({"status": "feasible", "bound": 270.0}, "A plan within 3.58% of the cheapest possible", "save at most 10."),
        ({"bound": 279.999}, "A plan within 0.01% of the cheapest possible", "save at most 0.001"),
        ({"status": "feasible", "bound": None}, "A workable plan", "not known"),
        ({"status": "unknown", **NO_PLAN}, "No plan was found yet", "No plan can cost less than 280."),
        ({"status": "infeasible", "bound": None, **NO_PLAN}, "No plan is possible", "proved"),
    ],
)
def test_the_words_claim_only_what_is_proved(changes, headline, proof):
    words = in_words(result_of(SHOP, PLAN, **changes))
    assert words.headline == headline
    assert proof in words.proof


def test_without_a_plan_the_page_says_why_and_the_old_tables_go(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    result = result_of(SHOP, PLAN, status="infeasible", bound=None, history=(), message="short in <Feb>", **NO_PLAN)
    assert write_plan_files(tmp_path, SHOP, result) == list(tmp_path.glob("plan*")) == [tmp_path / "plan.html"]
    assert "short in &lt;Feb&gt;" in (tmp_path / "plan.html").read_text()


def test_one_file_may_be_written_under_any_name(folder, tmp_path):
    for suffix in (".csv", ".html"):
        write_plan_file(tmp_path / f"mine{suffix}", SHOP, result_of(SHOP, PLAN))
        assert (tmp_path / f"mine{suffix}").read_bytes() == (folder / f"plan{suffix}").read_bytes()
    with pytest.raises(InputError, match="no plan to write"):
        write_plan_file(tmp_path / "mine.xlsx", SHOP, result_of(SHOP, PLAN, status="unknown", **NO_PLAN))


def test_an_edited_file_is_never_overwritten(folder, tmp_path, caplog):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    for edit in ("first", "second"):
        (tmp_path / "plan.csv").write_text(edit)
        write_plan_files(tmp_path, SHOP, result_of(SHOP, PLAN))
    kept = {path.name: path.read_text() for path in tmp_path.glob("*edited*")}
    assert kept == {"plan-edited-1.csv": "first", "plan-edited-2.csv": "second"}
    assert "kept as plan-edited-2.csv" in caplog.text


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")
def test_a_browser_pages_searches_and_sorts_500_items(tmp_path):
    instance = generate(items=500, periods=12).replace(overtime_cost=1, setup_cost=range(500))
    instance = instance.replace(demand=instance.demand + 1)
    page = write_plan_files(tmp_path, instance, result_of(instance, instance.demand))[-1]
    actions = """<script>
        const seen = [], look = () => seen.push(`${table.tBodies.length} from ${table.querySelector("b").innerText}`);
        const enter = (box, text) => { box.value = text; box.dispatchEvent(new Event("input", {bubbles: true})) };
        look(); tools.next.click(); look(); enter(tools.order, "cost"); look(); enter(tools.search, "123"); look();
        document.title = [...seen, table.querySelector(".make").innerText.split(/\\s+/).join(" ")].join("; ");
    </script>"""
    page.write_text(page.read_text() + actions)
    offline = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND", *offline]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout
    lots = " ".join(f"{lot:g}" for lot in instance.demand[122])
    assert f"<title>50 from 1; 50 from 51; 50 from 500; 1 from 123; Make {lots}</title>" in shown
