"""Search, clusters and features. Each accuracy is measured here, for both sides."""
import numpy as np
from sklearn.kernel_approximation import RBFSampler
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.metrics.pairwise import rbf_kernel

from current_faiss import faiss, faiss_facts
from harness import Ours, Peer, case, fashion_images, race
from neighbours import K, recall, true_neighbours
from text import text_embeddings

RECALL, TUNING_QUERIES = 0.95, 2000
MOST_EXTRA_COST = 0.0025
INDEXES = ("HNSW16", "IVF256,PQ196x4fs,RFlat", "IVF256,RaBitQfs,RFlat")


def fashion(folder):
    rows, queries = fashion_images("train"), fashion_images("t10k")
    np.save(folder / "rows.npy", rows)
    np.save(folder / "queries.npy", queries)
    return rows, queries


def filled(description, rows):
    index = faiss.index_factory(rows.shape[1], description)
    index.train(rows)
    index.add(rows)
    return index


def settings_of(description):
    """Series of ever dearer settings."""
    if description.startswith("HNSW"):
        return [[f"efSearch={size}" for size in range(10, 100, 2)]]
    return [[f"k_factor_rf={factor},nprobe={cells}" for cells in (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32)] for factor in (1.5, 2, 4, 8)]


def tuned(description, rows, queries, truth):
    """The quickest setting that reaches the recall on the real queries, which is more than our side gets to see."""
    index, space, tried = filled(description, rows), faiss.ParameterSpace(), queries[:TUNING_QUERIES]
    trial, reached = Peer(lambda: index.search(tried, K)[1]), []
    for series in settings_of(description):
        for setting in series:
            space.set_index_parameters(index, setting)
            milliseconds = trial()
            if recall(trial.result, truth) >= RECALL:
                reached.append((min(milliseconds, trial()), setting))
                break
    if not reached:
        return {}
    space.set_index_parameters(index, min(reached)[1])
    return {f"FAISS {description} at {min(reached)[1]}": Peer(lambda: index.search(queries, K)[1])}


@case("search")
def search(folder):
    rows, queries = fashion(folder)
    truth, peers = true_neighbours(rows, queries), {}
    for description in INDEXES if faiss else ():
        peers.update(tuned(description, rows, queries, truth))
    with Ours("search", folder) as ours:
        result = {**race(ours, peers, rounds=3), **ours.report()}
    peer_recall = recall(peers[result["peer"]].result, truth) if peers else None
    return {**result, "ours_recall": recall(np.load(folder / "found.npy"), truth), "peer_recall": peer_recall, **faiss_facts()}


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
    """Building the kinds of index that `search` races."""
    rows, _ = fashion(folder)
    peers = {f"FAISS {description}": Peer(lambda description=description: filled(description, rows)) for description in INDEXES} if faiss else {}
    with Ours("index", folder) as ours:
        return {**race(ours, peers, rounds=1), **ours.report(), **faiss_facts()}


def cluster_cost(rows, centers):
    return float(np.square(pairwise_distances_argmin_min(rows.astype(np.float64), centers.astype(np.float64))[1]).sum())


def cluster_race(name, folder, rows, clusters):
    """FAISS trains on a sample of 256 rows a centre. Both sides end with a label for every row."""
    np.save(folder / "rows.npy", rows)

    def by_faiss(kind):
        kmeans = kind(rows.shape[1], clusters)
        kmeans.train(rows)
        kmeans.index.search(rows, 1)
        return kmeans.centroids

    peers = {f"FAISS {kind}": Peer(lambda kind=kind: by_faiss(getattr(faiss, kind))) for kind in ("Kmeans", "SuperKmeans")} if faiss else {}
    with Ours(name, folder) as ours:
        result = {**race(ours, peers, rounds=3), **ours.report()}
    cost, costs = cluster_cost(rows, np.load(folder / "centers.npy")), {name: cluster_cost(rows, peer.result) for name, peer in peers.items()}
    if peers and cost > (1 + MOST_EXTRA_COST) * costs[result["peer"]]:
        result.update(ratio=None, note="our cost is too far above the peer's, so there is no ratio")
    return {**result, "ours_cost": cost, "peer_costs": costs, **faiss_facts()}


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
