"""Writes the small files beside it with the tools that users have: pandas, PyArrow, Polars, datasets and FAISS."""
import datetime as dt
import decimal
import os
import uuid

import datasets
import faiss
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq

os.chdir(os.path.dirname(os.path.abspath(__file__)))
rows = np.array([[1.5, 2], [3, 4], [5, 6.25]], np.float32)

frame = pd.DataFrame(rows, columns=["a", "b"], index=pd.Index([70, 30, 90], name="customer"))
frame["took"] = pd.to_timedelta(["1 days 02:03:04.5", "-1s", None])
frame["month"] = pd.period_range("1969-12", periods=3, freq="M")
frame["quarter"] = pd.period_range("2024Q4", periods=3, freq="Q")
frame["when"] = pd.to_datetime(["2024-01-01"] * 3).tz_localize("Europe/Berlin")
frame["span"] = pd.interval_range(0, 3)
frame["kind"] = pd.Categorical(["x", None, "y"])
frame.to_parquet("pandas.parquet")
frame.to_feather("pandas.feather")
feather.write_feather(pa.table({"a": rows[:, 0]}), "version1.feather", version=1)

table = pl.DataFrame(
    {
        "id": ["a", "more than twelve bytes", None],
        "v": rows,
        "kind": pl.Series(["x", "y", "x"], dtype=pl.Categorical),
        "tags": [["a"], [], None],
        "pair": pl.Series([["a", "b"], None, ["c", "d"]], dtype=pl.Array(pl.String, 2)),
    }
)
table.write_parquet("polars.parquet")
table.write_ipc("polars.arrow")
table.with_columns(pl.col("v").arr.to_list()).write_ipc("polars_zstd.arrow", compression="zstd")
table.write_ipc_stream("polars_lz4.arrows", compression="lz4")

nested = pa.table(
    {
        "v": list(rows),
        "lists": [[[1, 2], []], None, [None]],
        "structs": [[{"a": 1, "b": 'x"'}], [], None],
        "map": pa.array([[("k", 1)], [], None], pa.map_(pa.string(), pa.int32())),
        "s": pa.StructArray.from_arrays([pa.array(["p", "hidden", "q"])], ["t"], mask=pa.array([False, True, False])),
        "waits": pa.array([[61], [], None], pa.list_(pa.duration("s"))),
        "price": [decimal.Decimal("-0.125"), None, decimal.Decimal("12.5")],
        "key": pa.array([uuid.UUID(int=255).bytes, None, None], pa.uuid()),
        "raw": [b"\xff\x00", b"ok", None],
    }
)
pq.write_table(nested, "nested.parquet")
feather.write_feather(nested, "nested.arrow", compression="uncompressed", chunksize=2)

# The dictionary serves two batches, and then grows for the third.
for name, new, codec in [("growing.arrows", pa.ipc.new_stream, None), ("growing.arrow", pa.ipc.new_file, "lz4")]:
    words = [["one"], ["one"], ["one", "two"]]
    batches = [
        pa.record_batch({"word": pa.DictionaryArray.from_arrays([len(known) - 1], known), "v": [row]})
        for known, row in zip(words, rows)
    ]
    options = pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True, compression=codec)
    with new(name, batches[0].schema, options=options) as writer:
        for batch in batches:
            writer.write(batch)

far = [dt.datetime(9999, 12, 31), dt.datetime(1, 1, 1), dt.datetime(2020, 1, 1, 1, 1, 1, 5)]
pq.write_table(pa.table({"v": list(rows), "when": far}), "int96.parquet", use_deprecated_int96_timestamps=True)

datasets.Dataset.from_dict({"text": ["a", "b", "c"], "embedding": rows.tolist()}).save_to_disk("dataset", num_shards=2)

flat = {"l2": faiss.IndexFlatL2(2), "ip": faiss.IndexFlatIP(2), "l1": faiss.IndexFlat(2, faiss.METRIC_L1)}
for name, index in flat.items():
    index.add(rows)
    faiss.write_index(index, f"{name}.faiss")
for name, kind in {"ids": "IDMap,Flat", "hnsw": "IDMap,HNSW4", "ivf": "IVF1,Flat"}.items():
    index = faiss.index_factory(2, kind)
    index.train(rows)
    index.add_with_ids(rows, np.array([7, -2, 2**60]))
    faiss.write_index(index, f"{name}.faiss")
faiss.write_index_binary(faiss.IndexBinaryFlat(16), "binary.faiss")
