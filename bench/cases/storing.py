"""The vector store on the text, beside scoring every record."""
import shutil
from pathlib import Path

import numpy as np

from harness import Ours, case, race
from neighbours import recall, true_neighbours
from text import text_embeddings

GROUPS = 100
SINGLE_UPSERTS = 500

# Scoring every record is so slow that it is timed on fewer queries. So are codes.
PEER_QUERIES = 100


def step(worker, name, number=0):
    worker.set(name, number)
    return worker()


def memory_mb(worker):
    fields = dict(line.split(":") for line in Path(f"/proc/{worker.process.pid}/status").read_text().splitlines())
    return {name: int(fields[field].split()[0]) * 1024 / 1e6 for name, field in (("private", "RssAnon"), ("mapped", "RssFile"))}


def writing(folder, rows, code_bytes):
    """Loading includes building and saving the index. A new process then opens the store."""
    shutil.rmtree(folder / "store", ignore_errors=True)
    with Ours("vector-store", folder) as ours:
        step(ours, "open", code_bytes)
        load_ms = step(ours, "load", len(rows))
        single_ms = step(ours, "add", SINGLE_UPSERTS)
        load_ms += step(ours, "close")
    return {"upserts_per_s": 1000 * len(rows) / load_ms, "single_upserts_per_s": 1000 * SINGLE_UPSERTS / single_ms,
            "folder_mb": sum(path.stat().st_size for path in (folder / "store").iterdir()) / 1e6}


def one_query(ours, peer, rows, queries, limit):
    """The filter passes `limit` records in a hundred."""
    ours.set("search", limit)
    peer.set(PEER_QUERIES, limit)
    result = race(lambda: ours() / len(queries), {"TensorPrimitives on every record": lambda: peer() / PEER_QUERIES}, rounds=2)
    passing = np.flatnonzero(np.arange(len(rows)) % GROUPS < limit)
    truth = passing[true_neighbours(rows[passing], queries)]
    return {**result, "ours_recall": recall(np.array(ours.report()["found"]), truth), "peer_recall": recall(np.array(peer.report()["found"]), truth)}


def measure(folder, peer, rows, queries, code_bytes):
    written = writing(folder, rows, code_bytes)
    queries = queries[: PEER_QUERIES if code_bytes else 1000]
    np.save(folder / "queries.npy", queries)
    with Ours("vector-store", folder) as ours:
        reopen_ms = step(ours, "open", code_bytes)
        plain = one_query(ours, peer, rows, queries, GROUPS)
        filtered = {f"{limit}% pass": one_query(ours, peer, rows, queries, limit) for limit in (50, 10, 1)}
        return {**plain, **written, "reopen_ms": reopen_ms, "memory_mb": memory_mb(ours), "filtered": filtered}


@case("vector-store")
def vector_store(folder):
    rows, queries, _ = text_embeddings()
    np.save(folder / "rows.npy", rows)
    np.save(folder / "queries.npy", queries)
    with Ours("score-every-record", folder) as peer:
        return {**measure(folder, peer, rows, queries, code_bytes=0), "with_112_bytes": measure(folder, peer, rows, queries, code_bytes=112)}
