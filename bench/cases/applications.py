"""Search, clusters and features on Fashion-MNIST. Each accuracy is measured here, for both sides."""
import numpy as np
from sklearn.kernel_approximation import RBFSampler
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.metrics.pairwise import rbf_kernel

from current_faiss import faiss, faiss_facts
from harness import Ours, Peer, case, fashion_images, race
from neighbours import K, recall, true_neighbours
from text import text_embeddings

RECALL, TUNING_QUERIES = 0.95, 2000


def fashion(folder):
    rows, queries = fashion_images("train"), fashion_images("t10k")
    np.save(folder / "rows.npy", rows)
    np.save(folder / "queries.npy", queries)
    return rows, queries


def filled(index, rows):
    index.train(rows)
    index.add(rows)
    return index


def tuned(index, setting, values, queries, truth):
    """The first setting that reaches the recall on the real queries, which is more than our side gets to see."""
    for value in values:
        setting(value)
        if recall(index.search(queries[:TUNING_QUERIES], K)[1], truth) >= RECALL - 0.005 and recall(index.search(queries, K)[1], truth) >= RECALL:
            return Peer(lambda: index.search(queries, K)[1])
    return None


@case("search")
def search(folder):
    rows, queries = fashion(folder)
    truth, width = true_neighbours(rows, queries), rows.shape[1]
    flat, hnsw = filled(faiss.IndexFlatL2(width), rows), filled(faiss.IndexHNSWFlat(width, 16), rows)
    ivf, lsh = filled(faiss.index_factory(width, "IVF1024,Flat"), rows), filled(faiss.IndexRefineFlat(faiss.IndexLSH(width, 512, True, True)), rows)
    peers = {
        "FAISS flat": Peer(lambda: flat.search(queries, K)[1]),
        "FAISS HNSW": tuned(hnsw, lambda value: setattr(hnsw.hnsw, "efSearch", value), range(10, 200), queries, truth),
        "FAISS IVF": tuned(ivf, lambda value: setattr(ivf, "nprobe", value), range(1, 200), queries, truth),
        "FAISS LSH with refinement": tuned(lsh, lambda value: setattr(lsh, "k_factor", value), (5, 10, 15, 20, 30, 50, 100), queries, truth),
    }
    peers = {name: peer for name, peer in peers.items() if peer}
    with Ours("search", folder) as ours:
        result = {**race(ours, peers, rounds=3), **ours.report()}
    return {**result, "ours_recall": recall(np.load(folder / "found.npy"), truth), "peer_recall": recall(peers[result["peer"]].result, truth), "faiss_build": faiss.get_compile_options().strip()}


@case("search-growth")
def search_growth(folder):
    """Ten times the rows: each image, and copies moved by a pixel or two. The peer is our own search of the 60,000."""
    rows, queries = fashion(folder)
    shifts = [(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1), (0, 2)]
    more = np.vstack([np.roll(rows.reshape(-1, 28, 28), shift, (1, 2)).reshape(rows.shape) for shift in shifts])
    (folder / "more").mkdir()
    np.save(folder / "more/rows.npy", more)
    np.save(folder / "more/queries.npy", queries)
    with Ours("search", folder) as few, Ours("search", folder / "more") as many:
        result = {**race(many, {"ours on a tenth of the rows": few}, rounds=3), **many.report()}
    return {**result, "ours_recall": recall(np.load(folder / "more/found.npy"), true_neighbours(more, queries[:TUNING_QUERIES]))}


@case("index")
def index(folder):
    rows, queries = fashion(folder)
    truth, peer = true_neighbours(rows, queries[:TUNING_QUERIES]), Peer(lambda: filled(faiss.IndexHNSWFlat(rows.shape[1], 16), rows))
    with Ours("index", folder) as ours:
        result = {**race(ours, {"FAISS HNSW, M = 16": peer}, rounds=3), **ours.report()}
    return {**result, "ours_recall": recall(np.load(folder / "found.npy"), truth), "peer_recall": recall(peer.result.search(queries[:TUNING_QUERIES], K)[1], truth)}


def cluster_race(name, folder, rows, clusters):
    """FAISS trains on a sample of 256 rows a centre. Both sides end with a label for every row."""
    np.save(folder / "rows.npy", rows)

    def by_faiss(kind):
        kmeans = kind(rows.shape[1], clusters)
        kmeans.train(rows)
        kmeans.index.search(rows, 1)
        return kmeans.centroids

    def cost(centers):
        return float(np.square(pairwise_distances_argmin_min(rows.astype(np.float64), centers.astype(np.float64))[1]).sum())

    peers = {f"FAISS {kind}": Peer(lambda kind=kind: by_faiss(getattr(faiss, kind))) for kind in ("Kmeans", "SuperKmeans")} if faiss else {}
    with Ours(name, folder) as ours:
        result = {**race(ours, peers, rounds=3), **ours.report()}
    return {**result, "ours_cost": cost(np.load(folder / "centers.npy")), "peer_costs": {name: cost(peer.result) for name, peer in peers.items()}, **faiss_facts()}


case("cluster")(lambda folder: cluster_race("cluster", folder, fashion_images("train"), 100))
case("cluster-large")(lambda folder: cluster_race("cluster-large", folder, text_embeddings()[0], 1000))


@case("features")
def features(folder):
    """Accuracy is the root mean square error of the kernel among the first 1,000 rows. Both sides allocate their output."""
    rows, _ = fashion(folder)
    gamma = 1 / (rows.shape[1] * float(rows.var()))
    np.save(folder / "gamma.npy", [[gamma]])
    sampler, kernel = RBFSampler(gamma=gamma, n_components=4096, random_state=0).fit(rows), rbf_kernel(rows[:1000].astype(np.float64), gamma=gamma)
    peer = Peer(lambda: sampler.transform(rows))
    with Ours("features", folder) as ours:
        result = {**race(ours, {"scikit-learn RBFSampler": peer}), **ours.report()}

    def error(mapped):
        return float(np.sqrt(np.mean(np.square(mapped[:1000] @ mapped[:1000].T - kernel))))

    return {**result, "ours_error": error(np.load(folder / "out.npy")), "peer_error": error(peer.result)}
