import pyarrow as pa
import pyarrow.feather
import pytest

from bnp_dist.formats.stored.arrow_file import read_table, write_table
from bnp_dist.model.errors import InputError

TABLE = pa.table({"name": ["a", "é"], "cost": [1.5, None]})


@pytest.fixture
def path(tmp_path):
    write_table(tmp_path / "thing.arrow", TABLE, "thing", 2, {"note": "é", "sizes": [1, 2]})
    return tmp_path / "thing.arrow"


def test_round_trip(path):
    stored = read_table(path, "thing", newest_version=3)
    assert stored.table.equals(TABLE)
    assert (stored.header, stored.version) == ({"note": "é", "sizes": [1, 2]}, 2)
    assert list(path.parent.iterdir()) == [path]


def test_plain_pyarrow_reads_it_and_sees_the_version(path):
    table = pyarrow.feather.read_table(path)
    assert table.equals(TABLE)
    assert table.schema.metadata[b"format_version"] == b"2"


def test_a_later_version_another_kind_and_a_missing_file_are_refused_by_name(path):
    with pytest.raises(InputError, match=r"thing\.arrow.*later bnp-dist"):
        read_table(path, "thing", 1)
    with pytest.raises(InputError, match=r"thing\.arrow: is not a bnp-dist result file"):
        read_table(path, "result", 2)
    with pytest.raises(InputError, match=r"gone\.arrow: cannot be read"):
        read_table(path.with_name("gone.arrow"), "thing", 2)


def test_somebody_elses_arrow_file_is_refused(path):
    pyarrow.feather.write_feather(TABLE, path)
    with pytest.raises(InputError, match="is not a bnp-dist thing file"):
        read_table(path, "thing", 2)


def test_every_cut_and_every_changed_byte_is_refused(path):
    content = path.read_bytes()
    for at in range(len(content)):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(InputError, match=r"thing\.arrow"):
                read_table(path, "thing", 2)


def test_a_failed_write_leaves_the_earlier_file(path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_table(path, pa.table({"other": [1]}), "thing", 2, {})
    assert read_table(path, "thing", 2).table.equals(TABLE)
    assert list(path.parent.iterdir()) == [path]
