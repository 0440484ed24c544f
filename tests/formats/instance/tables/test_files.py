import random
import zipfile

import openpyxl
import pytest
import xlsxwriter

from bnp_dist.formats.cells.files import read_grids
from bnp_dist.formats.instance.read import read
from bnp_dist.formats.text_file import MAX_FILE_BYTES
from bnp_dist.model.errors import InputError
from tests.rounds import ROUNDS, seeds
from tests.spreadsheets import DEMAND, EXPECTED, as_folder, as_workbook, tables


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Crème façade") for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("mac_roman", "Crème façade"),
        ("cp1252", "Größe ½ – Müller’s®"),
        ("cp1250", "Farba biała"),
        ("cp1251", "Краска белая матовая"),
        ("cp932", "白い塗料つや消し"),
    ],
)
def test_encodings(tmp_path, encoding, name):
    texts = {table: text.replace("white", name) for table, text in tables().items()}
    assert read(as_folder(tmp_path, texts, encoding)).items == (name, "007")


def test_a_stray_byte_does_not_garble_the_rest(tmp_path):
    (path := tmp_path / "a.csv").write_bytes("item,1\nCrème façade,1\n".encode() + b"gr\xfcn,2")
    with pytest.raises(InputError, match="line 3: the text is not utf-8"):
        read(path)


def test_an_encoding_can_be_given(tmp_path):
    texts = {table: text.replace("white", "Şile") for table, text in tables().items()}
    assert read(as_folder(tmp_path, texts, "cp1254"), encoding="cp1254").items[0] == "Şile"


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "Paint, oil, and varnish\n" + text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " | "),
        lambda text: "sep=:\n" + text.replace(",", ":"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", ",,\r\n") + ",,",
        lambda text: '"' + text.replace(",", '", "').replace("\n", '"\n"') + '"',
        lambda text: text.replace("007", '="007"'),
        lambda text: text.replace("007", "'007").replace(" ", "\xa0"),
    ],
)
def test_dialects(tmp_path, change):
    assert read(as_folder(tmp_path, {name: change(text) for name, text in tables().items()})) == EXPECTED


def test_other_files_in_a_folder_only_fill_gaps(tmp_path):
    folder = as_folder(tmp_path, tables(plan="item,period,demand,stock\nwhite,Nov 2026,1,5\nwhite,Dec 2026,1,6"))
    as_workbook(folder, tables(demand=DEMAND.replace("40", "41")))
    (folder / "readme.txt").write_text('"Draft\n')
    (folder / "~$book.xlsx").write_bytes(b"\0")
    assert read(folder) == EXPECTED


def edited(tmp_path, edit):
    book = openpyxl.load_workbook(path := as_workbook(tmp_path, tables()))
    edit(book)
    book.save(path)
    return path


def test_a_code_stored_as_a_padded_number(tmp_path):
    def pad(book):
        book["demand"]["A3"] = 7
        book["demand"]["A3"].number_format = book["demand"]["B3"].number_format = "000"

    assert read(edited(tmp_path, pad)) == EXPECTED


def test_a_hidden_sheet_gives_way(tmp_path):
    def hide(book):
        old = book.copy_worksheet(book["demand"])
        old["B2"], old.sheet_state = 41, "hidden"

    assert read(edited(tmp_path, hide)) == EXPECTED


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("B2", "=20+20", "cell B2: demand is a formula that was never calculated"),
        ("B2", True, "cell B2: demand is 'True', not a number"),
        ("XFD1048576", 1, "past the limit"),
    ],
)
def test_cells_that_are_no_numbers(tmp_path, cell, value, words):
    with pytest.raises(InputError, match=words):
        read(edited(tmp_path, lambda book: book["demand"].__setitem__(cell, value)))


@pytest.mark.parametrize(("result", "cell"), [(40, 40.0), ("#DIV/0!", "#DIV/0!"), (0, "#NOT-CALCULATED")])
def test_results_of_formulas(tmp_path, result, cell):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_formula("A1", "=B1/C1", None, result)
    assert read_grids(path)[0].rows == [[cell]]


def test_a_formula_error_in_an_opendocument_sheet(tmp_path):
    cell = (
        '<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    spaces = {name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0" for name in ("office", "table", "text")}
    spaces["calcext"] = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
    declared = " ".join(f'xmlns:{name}="{space}"' for name, space in spaces.items())
    sheet = f'<table:table table:name="a"><table:table-row>{cell}</table:table-row></table:table>'
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {declared}>{sheet}</office:document-content>")
    assert read_grids(path)[0].rows == [["#DIV/0!"]]


def test_files_past_the_limits(tmp_path):
    with (path := tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 100 MB"):
        read(path)
    with zipfile.ZipFile(path := tmp_path / "big.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "")
        archive.infolist()[0].file_size = 10**9
    with pytest.raises(InputError, match="unpacked"):
        read(path)
    periods = ",".join(map(str, range(1, 1002)))
    with pytest.raises(InputError, match="1,001 periods is past the limit"):
        read(as_folder(tmp_path, {"demand": f"item,{periods}\nwhite,{periods}"}))


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "is empty"), (b" \n\n", "is empty"), (b"\x89PNG\0\0\1", "not a text file"), (b"PK\3\4abc", "damaged")],
)
def test_other_files(tmp_path, content, words):
    (path := tmp_path / "a.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read(path)


def test_mangled_tables_are_read_or_refused_but_never_crash(tmp_path):
    from tests.formats.instance.tables.test_layouts import LAYOUTS
    from tests.formats.instance.tables.test_plants import ALIKE, OTHERS

    rng, refused = random.Random(0), 0
    samples = [*LAYOUTS.values(), *ALIKE.values(), *(texts for texts, _ in OTHERS.values())]
    junk = ["", "", "Total", "capacity", "item", "period", "1", "W1", "2026", "x", "demand", "\n", ",", "Jan", "year"]
    junk += ["Machine", "Line 1", "Crew", "Route", "Bought", "Rate", "Size", "Status", "Closed", "-"]
    for k in seeds(100):
        texts = dict(rng.choice(samples))
        name = rng.choice(list(texts))
        rows = [line.split(",") for line in texts[name].split("\n")]
        for _ in range(rng.randint(1, 4)):
            row = rng.choice(rows)
            row[rng.randrange(len(row))] = rng.choice(junk)
        texts[name] = "\n".join(",".join(row) for row in rows if rng.random() < 0.9)
        (tmp_path / str(k)).mkdir()
        try:
            read(as_folder(tmp_path / str(k), texts))
        except InputError:
            refused += 1
    assert 0 < refused < 100 * ROUNDS
