"""Reading files into memory as a matrix. Accuracy is the largest relative error against the numbers that were written."""
import importlib
import json
import subprocess
import sys

import numpy as np
import pandas
import scipy.sparse
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

from harness import TOOL, Ours, Peer, Skipped, case, race
from text import WIDTH, text_embeddings


def largest_error(read, written):
    return float(np.abs(read / written - 1).max())


@case("read-csv")
def csv(folder):
    data = np.random.default_rng(0).standard_normal((20_000, 768))
    pandas.DataFrame(data).to_csv(folder / "in.csv", index=False, header=[f"x{i}" for i in range(768)])
    peer = Peer(lambda: pandas.read_csv(folder / "in.csv"))
    with Ours("read-csv", folder) as ours:
        result = {**race(ours, {"pandas read_csv": peer}), **ours.report()}
    return {**result, "ours_error": largest_error(np.load(folder / "out.npy"), data), "peer_error": largest_error(peer.result.to_numpy(), data)}


@case("read-libsvm")
def libsvm(folder):
    rows, width, entries = 100_000, 2**20, 100
    random = np.random.default_rng(0)
    columns = np.arange(entries) * (width // entries) + random.integers(0, width // entries, (rows, entries))
    data = scipy.sparse.csr_matrix((random.integers(1, 10**6, rows * entries) / 1e6, columns.ravel(), np.arange(rows + 1) * entries))
    dump_svmlight_file(data, random.integers(0, 2, rows), str(folder / "in.svm"), zero_based=False)
    peer = Peer(lambda: load_svmlight_file(str(folder / "in.svm"))[0])
    with Ours("read-libsvm", folder) as ours:
        result = {**race(ours, {"scikit-learn load_svmlight_file": peer}, rounds=3), **ours.report()}
    read = scipy.sparse.load_npz(folder / "out.npz")
    assert np.array_equal(read.indices, data.indices) and np.array_equal(read.indptr, data.indptr)
    return {**result, "ours_error": largest_error(read.data, data.data), "peer_error": largest_error(peer.result.data, data.data)}


def table_libraries():
    try:
        for part in ("pyarrow.json", "pyarrow.parquet"):
            importlib.import_module(part)
        return importlib.import_module("pyarrow"), importlib.import_module("polars")
    except ImportError as error:
        raise Skipped(f"{sys.executable} lacks {error.name}, and PYTHON names no other interpreter") from error


def arrow_matrix(table):
    """One chunk is viewed where it lies. Several are copied once."""
    parts = [chunk.flatten().to_numpy() for chunk in table["embedding"].chunks]
    return (parts[0] if len(parts) == 1 else np.concatenate(parts)).reshape(-1, WIDTH)


def polars_matrix(frame):
    """An array column is a matrix already. A list column is viewed as one."""
    column = frame["embedding"]
    return column.to_numpy() if hasattr(column.dtype, "shape") else arrow_matrix(frame.to_arrow())


def race_to_matrix(name, folder, peers, rows):
    with Ours(name, folder) as ours:
        result = {**race(ours, peers), **ours.report()}
    written = rows != 0
    read = {"ours_error": np.load(folder / "out.npy"), "peer_error": peers[result["peer"]].result}
    return {**result, **{key: largest_error(matrix[written], rows[written]) for key, matrix in read.items()}}


@case("read-parquet")
def parquet(folder):
    """The ratio is the lowest of those for the three writers' files. Every side reads only the embeddings."""
    arrow, polars = table_libraries()
    rows, path = text_embeddings()[0], folder / "in.parquet"
    lists = arrow.ListArray.from_arrays(np.arange(len(rows) + 1, dtype=np.int32) * WIDTH, rows.ravel())
    table = arrow.table({"id": np.arange(len(rows)), "embedding": lists})
    arrow.parquet.write_table(table, folder / "source.parquet")
    writers = {
        "PyArrow": lambda: arrow.parquet.write_table(table, path),
        "Polars": lambda: polars.DataFrame({"id": np.arange(len(rows)), "embedding": rows}).write_parquet(path),
        "RandSketch": lambda: subprocess.run([TOOL, "convert", folder / "source.parquet", "-o", path, "--quiet"], check=True),
    }
    peers = {
        "PyArrow read_table": Peer(lambda: arrow_matrix(arrow.parquet.read_table(path, columns=["embedding"]))),
        "PyArrow ParquetFile": Peer(lambda: arrow_matrix(arrow.parquet.ParquetFile(path).read(["embedding"]))),
        "Polars read_parquet": Peer(lambda: polars_matrix(polars.read_parquet(path, columns=["embedding"]))),
    }
    results = {}
    for writer, write in writers.items():
        write()
        results[writer] = race_to_matrix("read-parquet", folder, peers, rows)
    worst = min(results, key=lambda writer: results[writer]["ratio"])
    by_writer = {writer: {key: result[key] for key in ("ours_ms", "peer_ms", "ratio")} for writer, result in results.items()}
    return {**results[worst], "written_by": worst, "by_writer": by_writer}


@case("read-jsonl")
def jsonl(folder):
    """The lines are as Python's json writes them. The peers are told the types, which spares them a survey."""
    arrow, polars = table_libraries()
    rows, path = text_embeddings()[0], folder / "in.jsonl"
    with open(path, "w") as lines:
        for number, row in enumerate(rows):
            print(json.dumps({"id": number, "embedding": row.tolist()}), file=lines)
    schema = arrow.schema({"embedding": arrow.list_(arrow.float32())})
    options = arrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore")
    peers = {
        "PyArrow read_json": Peer(lambda: arrow_matrix(arrow.json.read_json(path, parse_options=options))),
        "Polars read_ndjson": Peer(lambda: polars_matrix(polars.read_ndjson(path, schema={"embedding": polars.List(polars.Float32)}))),
    }
    return race_to_matrix("read-jsonl", folder, peers, rows)
