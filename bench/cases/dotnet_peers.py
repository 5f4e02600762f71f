"""What a .NET user would otherwise pick, at sizes that it finishes. These are weak peers, and give no headline."""
import numpy as np

from applications import cluster_cost
from harness import Ours, case, fashion_images, race
from jobs import Job


def against(folder, our_case, peer_name, peer_case):
    with Ours(our_case, folder) as ours, Ours(peer_case, folder) as peer:
        result = race(ours, {peer_name: peer}, rounds=2)
        ours.report()
        peer.report()
    return result


def low_rank(folder, a, centre, *peer):
    """Accuracy is the relative error of the best fit to A that the scores allow."""
    Job(folder, "pca" if centre else "svd", a, size=50)
    result = against(folder, "job", *peer)
    a = a - centre * a.mean(0, np.float64)

    def error(name):
        scores = np.load(folder / name).astype(np.float64)
        basis = np.linalg.qr(scores - centre * scores.mean(0))[0]
        return float(np.linalg.norm(a - basis @ (basis.T @ a)) / np.linalg.norm(a))

    return {**result, "ours_error": error("scores.npy"), "peer_error": error("peer-scores.npy")}


case("dotnet-pca")(lambda folder: low_rank(folder, fashion_images("train"), 1, "ML.NET", "mlnet-pca"))
case("dotnet-svd")(lambda folder: low_rank(folder, fashion_images("t10k")[:1000], 0, "Math.NET", "mathnet-svd"))


@case("dotnet-cluster")
def cluster(folder):
    rows = fashion_images("t10k")
    np.save(folder / "rows.npy", rows)
    result = against(folder, "cluster", "ML.NET", "mlnet-kmeans")
    return {**result, "ours_cost": cluster_cost(rows, np.load(folder / "centers.npy")), "peer_cost": cluster_cost(rows, np.load(folder / "peer-centers.npy"))}


@case("dotnet-lstsq")
def least_squares(folder):
    random = np.random.default_rng(0)
    a, b = random.standard_normal((20_000, 200)), random.standard_normal((20_000, 1))
    Job(folder, "lstsq", a, b)
    result, best = against(folder, "job", "Math.NET", "mathnet-qr"), np.linalg.lstsq(a, b, rcond=None)[0]

    def distance(name):
        return float(np.linalg.norm(np.load(folder / name) - best) / np.linalg.norm(best))

    return {**result, "ours_distance_from_lapack": distance("x.npy"), "peer_distance_from_lapack": distance("peer-x.npy")}
