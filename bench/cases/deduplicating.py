"""Removing near-copies from a million rows."""
import numpy as np

from current_faiss import faiss, faiss_facts
from harness import Ours, Peer, case
from text import mixed, text_embeddings

ROWS, COPIES = 1_000_000, 10_000

# In cosine distance. The copies lie evenly from 0 to this.
DISTANCE = 0.02
CELLS = (2048, 4096)
TRAINING_ROWS_PER_CELL = 40
BLOCK_ROWS = 1 << 16


def rows_with_copies():
    """Each copy is its original, turned towards a random other row. Returns the rows and the planted pairs."""
    random = np.random.default_rng(2)
    rows = mixed(text_embeddings()[0], ROWS, seed=0)
    originals, copies, towards = random.permutation(ROWS)[: 3 * COPIES].reshape(3, -1)
    across = rows[towards] - rows[originals] * np.einsum("ij,ij->i", rows[towards], rows[originals])[:, None]
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    cosines = 1 - 0.999 * DISTANCE * random.random((COPIES, 1))
    rows[copies] = cosines * rows[originals] + np.sqrt(1 - cosines**2) * across
    return rows, np.sort([originals, copies], axis=0)


def built(rows, cells):
    index = faiss.index_factory(rows.shape[1], f"IVF{cells},Flat", faiss.METRIC_INNER_PRODUCT)
    index.train(rows[:: len(rows) // (TRAINING_ROWS_PER_CELL * cells)])
    return index


def probes_reaching(index, rows, pairs, wanted):
    """The fewest probes at which either row of enough planted pairs looks into the other's cell."""
    first, second = (index.quantizer.search(rows[side], 32)[1] for side in pairs)
    meets = np.maximum.accumulate((first == second[:, :1]) | (second == first[:, :1]), axis=1)
    return 1 + int(np.argmax(np.append(meets.mean(0), 1) >= wanted))


def range_search(rows, cells, probes):
    """Builds the index and searches it for its own rows. The centres are met once, for both. Returns the later row of each pair."""
    index = built(rows, cells)
    index.nprobe = probes
    scores, nearest = index.quantizer.search(rows, probes)
    index.add_core(len(rows), faiss.swig_ptr(rows), None, faiss.swig_ptr(homes := np.ascontiguousarray(nearest[:, 0])))

    # Rows of one cell go together, so that the cell stays in cache.
    later = []
    for block in np.array_split(np.argsort(homes), len(rows) // BLOCK_ROWS):
        limits, _, found = index.range_search_preassigned(rows[block], 1 - DISTANCE, nearest[block], scores[block])
        asking = np.repeat(block, np.diff(limits).astype(np.int64))
        later.append(np.maximum(asking, found)[asking != found])
    return np.unique(np.concatenate(later))


@case("dedupe")
def dedupe(folder):
    """Recall is the share of the planted pairs whose later row was found."""
    rows, pairs = rows_with_copies()
    np.save(folder / "rows.npy", rows)
    np.save(folder / "distance.npy", [[DISTANCE]])
    with Ours("dedupe", folder) as ours:
        ours()
        report = ours.report()
        reached = float(np.isin(pairs[1], np.load(folder / "removed.npy")[:, 0]).mean())
        ours_ms = sorted(ours() for _ in range(3))[1]

    # Each peer takes a minute or so, and is run once.
    times, recalls = {}, {}
    for cells in CELLS if faiss else ():
        probes = probes_reaching(built(rows, cells), rows, pairs, reached)
        name, peer = f"FAISS IVF{cells},Flat at nprobe={probes}", Peer(lambda: range_search(rows, cells, probes))
        times[name] = peer()
        recalls[name] = float(np.isin(pairs[1], peer.result).mean())
    best = min(times, key=times.get, default=None)
    result = {"ours_ms": ours_ms, "peer": best, "peer_ms": times.get(best), "ratio": times[best] / ours_ms if best else None}
    return {**result, "all_peers_ms": times, "ours_recall": reached, "peer_recall": recalls.get(best), **report, **faiss_facts()}
