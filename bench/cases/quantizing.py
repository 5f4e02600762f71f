"""Codes of text embeddings and images, beside FAISS's codecs. Each recall is measured here, for both sides."""
import numpy as np

from current_faiss import faiss, faiss_facts
from harness import Ours, Peer, case, fashion_images, race
from neighbours import K, recall, true_neighbours
from text import text_embeddings

SIZES = (64, 112, 208)

# The codecs that keep the most near each size, among those that train in seconds.
CODECS = {
    "text": ("PQ64", "RR,EDEN2", "RR,EDEN4"),
    "fashion": ("PCAR128,EDEN3", "PCAR200,EDEN4", "PCAR392,EDEN4"),
}
TRAINING_ROWS = 25_600

# A codec is a peer at one of our sizes if it is no more than this much larger.
SIZE_SLACK = 1.1


def saved(folder, rows, queries):
    folder.mkdir(exist_ok=True)
    np.save(folder / "rows.npy", rows)
    np.save(folder / "queries.npy", queries)
    return folder


def filled(codec, rows):
    index = faiss.index_factory(rows.shape[1], codec)
    index.train(rows[:TRAINING_ROWS])
    index.add(rows)
    return index


def bytes_per_row(index):
    """What one more row adds. The fast-scan codecs report only a part of that as their code size."""
    inner = faiss.downcast_index(index.index) if isinstance(index, faiss.IndexPreTransform) else index
    return round(inner.codes.size() / inner.ntotal)


def recalls_on(name, folder, rows, queries):
    truth = true_neighbours(rows, queries)
    with Ours("quantize-recall", saved(folder / name, rows, queries)) as ours:
        ours_ms = ours()
    figures = {f"{size} bytes": {"ours": recall(np.load(folder / name / f"found-{size}.npy"), truth)} for size in SIZES}
    for codec in CODECS[name] if faiss else ():
        index = filled(codec, rows)
        size = next((size for size in SIZES if bytes_per_row(index) <= SIZE_SLACK * size), SIZES[-1])
        figures[f"{size} bytes"][f"{codec}, {bytes_per_row(index)} bytes"] = recall(index.search(queries, K)[1], truth)
    return ours_ms, figures


@case("quantize-recall")
def quantize_recall(folder):
    """Recall from the codes alone. It compares no times: ours is for fitting, encoding and searching at every size."""
    rows, queries, _ = text_embeddings()
    text_ms, text = recalls_on("text", folder, rows, queries)
    images_ms, images = recalls_on("fashion", folder, fashion_images("train"), fashion_images("t10k")[: len(queries)])
    return {"ours_ms": text_ms + images_ms, "peer": None, "peer_ms": None, "ratio": None, "text": text, "fashion": images, **faiss_facts()}


@case("quantize")
def quantize(folder):
    """Encoding at 4 bits a coordinate, by a quantiser that is trained already. Both sides allocate their codes."""
    rows, queries, _ = text_embeddings()

    def encoder(codec):
        index = faiss.index_factory(rows.shape[1], codec)
        index.train(rows)
        return index, Peer(lambda: index.sa_encode(rows))

    def error(decoded):
        return float(np.linalg.norm(decoded - rows) / np.linalg.norm(rows - rows.mean(0)))

    codecs = {f"FAISS {codec}": encoder(codec) for codec in ("RR,EDEN4", "RR,SQ4")} if faiss else {}
    with Ours("quantize", saved(folder, rows, queries)) as ours:
        result = {**race(ours, {name: peer for name, (_, peer) in codecs.items()}), **ours.report()}
    errors = {name: error(index.sa_decode(peer.result)) for name, (index, peer) in codecs.items()}
    return {**result, "ours_error": error(np.load(folder / "decoded.npy")), "peer_errors": errors, **faiss_facts()}


@case("quantize-scan")
def quantize_scan(folder):
    """The top 10 for 2,000 queries, from codes of about 208 bytes. A codec is a peer if its recall rounds to 0.95 or more."""
    rows, queries, _ = text_embeddings()
    truth, peers, recalls = true_neighbours(rows, queries), {}, {}
    for codec in ("RaBitQfs4", "RR,RaBitQfs4", "PQ384x4fs", "RR,PQ384x4fs") if faiss else ():
        index = filled(codec, rows)
        recalls[f"FAISS {codec}"] = recall(index.search(queries, K)[1], truth)
        if recalls[f"FAISS {codec}"] >= 0.945:
            peers[f"FAISS {codec}"] = Peer(lambda index=index: index.search(queries, K))
    with Ours("quantize-scan", saved(folder, rows, queries)) as ours:
        result = {**race(ours, peers, rounds=3), **ours.report()}
    return {**result, "ours_recall": recall(np.load(folder / "found.npy"), truth), "peer_recalls": recalls, **faiss_facts()}
