"""Clusters and features. Each accuracy is measured here, for both sides."""
import numpy as np
from sklearn.kernel_approximation import RBFSampler
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.metrics.pairwise import rbf_kernel

from current_faiss import faiss, faiss_facts
from harness import Ours, Peer, case, fashion_images, race
from text import text_embeddings

MOST_EXTRA_COST = 0.0025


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
    rows = fashion_images("train")
    np.save(folder / "rows.npy", rows)
    gamma = 1 / (rows.shape[1] * float(rows.var()))
    np.save(folder / "gamma.npy", [[gamma]])
    sampler, kernel = RBFSampler(gamma=gamma, n_components=4096, random_state=0).fit(rows), rbf_kernel(rows[:1000].astype(np.float64), gamma=gamma)
    peer = Peer(lambda: sampler.transform(rows))
    with Ours("features", folder) as ours:
        result = {**race(ours, {"scikit-learn RBFSampler": peer}), **ours.report()}

    def error(mapped):
        return float(np.sqrt(np.mean(np.square(mapped[:1000] @ mapped[:1000].T - kernel))))

    return {**result, "ours_error": error(np.load(folder / "out.npy")), "peer_error": error(peer.result)}
