"""`workbench predict` on a Parquet folder: one answer, however the work is shared."""

import json
import threading

import pandas as pd
import pytest

from workbench import ClosedFormGLM, load, read_table, simulate_portfolio
from workbench.scoring import stream
from workbench.scoring.scorer import Scorer


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(stream, "CHUNK_CELLS", 200)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.json"
    claims = simulate_portfolio(5000, seed=1).query("loss > 0")
    ClosedFormGLM(loss="loss", factors=["fuel", "region"], family="gamma").fit(claims).save(path)
    return path


@pytest.fixture
def policies():
    table = simulate_portfolio(300, seed=2)[["fuel", "region"]].astype({"fuel": "str"})
    return table.assign(id=range(300)).sort_values("region", kind="stable", ignore_index=True)


@pytest.fixture
def predict(cli, model, tmp_path):
    def run(table, *flags, out="out.csv"):
        if not (tmp_path / "book").exists():
            table.to_parquet(tmp_path / "book", partition_cols=["region"], index=False)
        return cli("predict", model, tmp_path / "book", "--out", tmp_path / out, *flags)

    return run


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("out", ["out.csv", "out.parquet"])
def test_any_number_of_jobs_gives_every_row_in_order(predict, model, policies, tmp_path, out):
    policies.loc[[0, 150, 299], "fuel"] = None
    policies["fuel"] = policies["fuel"].astype("category")
    alone = predict(policies, "--jobs", 1, out=out)
    written = (tmp_path / out).read_bytes()
    assert predict(policies, "--jobs", 3, out=out).out == alone.out
    assert (tmp_path / out).read_bytes() == written
    assert "Read 300 rows and 3 columns from 'book'" in alone.out
    assert "'fuel' has 3 missing values (rows 1, 151, 300)" in alone.out
    with pytest.warns(match="missing"):
        expected = load(model).predict(policies)
    scored = read_table(tmp_path / out)
    assert scored["id"].tolist() == policies["id"].tolist()
    pd.testing.assert_frame_equal(scored[expected.columns], expected, check_exact=True)
    assert names_in(tmp_path) == ["book", out]


def test_on_a_cluster(predict, policies, tmp_path):
    distributed = pytest.importorskip("distributed")
    here = predict(policies, "--jobs", 1, "--json")
    written = (tmp_path / "out.csv").read_bytes()
    settings = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **settings) as cluster:
        there = predict(policies, "--scheduler", cluster.scheduler_address, "--json")
        assert cluster.scheduler.n_tasks > policies["region"].nunique()
    assert json.loads(there.out) == json.loads(here.out)
    assert json.loads(there.out)["scored"] == 300
    assert (tmp_path / "out.csv").read_bytes() == written


@pytest.mark.parametrize("jobs", [1, 3])
def test_the_first_failure_names_its_file_and_leaves_earlier_output(predict, policies, tmp_path, jobs):
    (tmp_path / "out.csv").write_text("mean,link")
    second = policies.index[policies["region"] == 2]
    policies.loc[[second[3], 299], "fuel"] = "steam"
    finished = predict(policies, "--jobs", jobs)
    assert finished.status == 2
    assert f"'steam' (row {second[3] + 1})" in finished.err
    assert f"Rows {second[0] + 1} to {second[-1] + 1} are in 'region=2/" in finished.err
    assert (tmp_path / "out.csv").read_text() == "mean,link"
    assert names_in(tmp_path) == ["book", "out.csv"]


def test_an_interrupt_stops_the_workers_and_leaves_nothing(predict, policies, tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "CHUNK_CELLS", 30)
    first_rows = int((policies["region"] == 1).sum())
    interrupted, threads, score = threading.Event(), [], Scorer.score

    def held_up(self, chunk):
        if chunk.first_row >= first_rows:
            threads.append(threading.current_thread())
            interrupted.wait(60)
        return score(self, chunk)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Scorer, "score", held_up)
    monkeypatch.setattr(stream.RowNotes, "add", interrupt)
    finished = predict(policies, "--jobs", 2)
    interrupted.set()
    for thread in list(threads):
        thread.join()
    assert finished.status == 130
    assert len(threads) == len(set(threads)) > 0, "each worker scores no chunk beyond the one in hand"
    assert names_in(tmp_path) == ["book"]


def test_a_folder_with_no_rows(cli, model, policies, tmp_path):
    (tmp_path / "book").mkdir()
    policies.head(0).to_parquet(tmp_path / "book" / "part.parquet", index=False)
    assert "Scored 0 of 0" in cli("predict", model, tmp_path / "book", "--out", tmp_path / "out.csv").out
    assert (tmp_path / "out.csv").read_text() == "fuel,region,id,parameter,mean,variance\n"


def test_what_does_not_suit_a_folder_is_refused(predict, policies):
    assert "--footer does not apply" in predict(policies, "--footer", 1).err
    assert "would change the input" in predict(policies, out="book/scored.parquet").err
    assert "number of jobs" in predict(policies, "--jobs", 0).err
