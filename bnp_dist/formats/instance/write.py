"""Writing an instance in the format that a file's suffix names."""

import tempfile
from pathlib import Path

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.cells.write import write_csv, write_xlsx
from bnp_dist.formats.excel import TooLargeForExcel
from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.formats.instance.read import read_with_notes
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.export import one_table, separate_tables
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance


def write_instance(path: Path, instance: Instance) -> None:
    """Writes .json, .csv or .xlsx, or a folder of CSV files if there is no suffix.

    Tables are read back before they are put in place, so that nothing can be lost unnoticed.
    """
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_json(path, instance)
    elif suffix:
        with replacing(path) as temporary:
            if suffix == ".csv":
                write_csv(temporary, one_table(instance))
            else:
                try:
                    write_xlsx(temporary, separate_tables(instance))
                except TooLargeForExcel as error:
                    raise InputError(f"{path}: {error}; write .json, or a folder of CSV files") from None
            _check_reads_back(temporary, path, instance)
    else:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as scratch:
            (folder := Path(scratch) / "tables").mkdir()
            for name, rows in separate_tables(instance).items():
                write_csv(folder / f"{name}.csv", rows)
            _check_reads_back(folder, path, instance)
            folder.replace(path)


def _check_reads_back(written: Path, path: Path, instance: Instance) -> None:
    try:
        alike = read_with_notes(written, ReadOptions())[0] == instance
    except InputError:
        alike = False
    if not alike:
        raise InputError(
            f"{path}: this format cannot hold the instance without loss (has a name a control character?); use .json"
        )
