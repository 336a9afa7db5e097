"""A folder of Parquet files, whole and in parts."""

import pickle

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from workbench import InputError, read_table
from workbench.data.read import partitions
from workbench.data.read.partitions import list_partitions, read_partition


@pytest.fixture
def write(tmp_path):
    def one(name, **columns):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        parquet.write_table(pa.table(columns), tmp_path / name, row_group_size=2)

    return one


def test_the_parts_end_to_end_are_the_whole(write, tmp_path, monkeypatch):
    monkeypatch.setattr(partitions, "PARTITION_ROWS", 4)
    write("year=2024/part-10.parquet", loss=[7, 8], cover=["a", "b"])
    write(
        "year=2024/part-2.parquet", cover=pa.array(list("cdefg")).dictionary_encode(), loss=[2.5, 3, 4, 5, 6]
    )
    write("year=2024/part-3.parquet", loss=pa.array([], pa.int64()), cover=pa.array([], pa.null()))
    write("year=999/000000_0", loss=[1], cover=[None])
    (tmp_path / "_SUCCESS").touch()
    parts = pickle.loads(pickle.dumps(list_partitions(tmp_path)))
    assert [(part.first_row, part.rows) for part in parts] == [(0, 1), (1, 4), (5, 1), (6, 2)]
    whole = read_table(tmp_path)
    assert whole["loss"].tolist() == [1, 2.5, 3, 4, 5, 6, 7, 8]
    assert whole["year"].tolist() == [999] + [2024] * 7
    assert whole["cover"].fillna("?").tolist() == list("?cdefgab")
    pd.testing.assert_frame_equal(pd.concat(map(read_partition, parts), ignore_index=True), whole)


def test_only_the_columns_named_are_read(write, tmp_path):
    write("year=2024/part.parquet", Loss=[1.5, 2], cover=["a", "b"])
    (part,) = list_partitions(tmp_path)
    assert list(read_partition(part, ["year", "loss"])) == ["Loss", "year"]
    assert read_partition(part, ["year"])["year"].tolist() == [2024, 2024]
    with pytest.raises(InputError, match=r"no column 'covr'\. Did you mean 'cover'"):
        read_partition(part, ["covr"])


@pytest.mark.parametrize(
    ("folders", "values"),
    [
        (["01067", "10115"], ["01067", "10115"]),
        (["0.5", "2"], [0.5, 2]),
        (["false", "true"], [False, True]),
        (["1,234", "NA", "Z%C3%BCrich%2FNord"], ["1,234", "NA", "Zürich/Nord"]),
        (["A", "__HIVE_DEFAULT_PARTITION__"], ["A", None]),
    ],
)
def test_keys_in_folder_names(write, tmp_path, folders, values):
    for folder in folders:
        write(f"key={folder}/part.parquet", loss=[1.0])
    assert [None if pd.isna(value) else value for value in read_table(tmp_path)["key"]] == values


def test_levels_beyond_each_files_own_codes(write, tmp_path):
    for file in "ab":
        levels = pd.Series([f"{file}{at}" for at in range(100)], dtype="category")
        write(f"{file}.parquet", zone=pa.array(levels))
    assert read_table(tmp_path)["zone"].nunique() == 200


@pytest.mark.parametrize(
    ("name", "columns", "message"),
    [
        ("claims.parquet", {"amount": [1]}, r"do not have the same columns \('amount', 'loss'\)"),
        ("b.parquet", {"loss": ["1"]}, "'loss' holds string in 'b.parquet' but int64"),
        ("year=1/b.parquet", {"loss": [1]}, "not in folders with the same keys"),
        ("_delta_log/0.parquet", {"loss": [1]}, "Delta Lake"),
    ],
)
def test_files_that_are_not_one_table(write, tmp_path, name, columns, message):
    write("a.parquet", loss=[1])
    write(name, **columns)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path)


def test_other_files_are_named_and_a_damaged_part_is_refused(write, tmp_path):
    (tmp_path / "more.csv").write_text("loss\n1\n")
    with pytest.raises(InputError, match="no Parquet file"):
        read_table(tmp_path)
    write("a.parquet", loss=[1])
    assert "'more.csv'" in read_table(tmp_path).attrs["notes"][1]
    (tmp_path / "b.parquet").write_bytes((tmp_path / "a.parquet").read_bytes()[:-9])
    with pytest.raises(InputError, match=r"b\.parquet' as a table; it may be damaged"):
        read_table(tmp_path)
