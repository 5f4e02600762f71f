"""Ordinary jobs for every command, drawn from a seed, so that no tuning to a few cases can hide."""
import tempfile
from pathlib import Path

import numpy as np
import pandas
import scipy.linalg
import scipy.sparse
from scipy.spatial import cKDTree
from sklearn.cluster import KMeans
from sklearn.kernel_approximation import RBFSampler
from sklearn.random_projection import SparseRandomProjection

from harness import Peer
from jobs import Job
from lowrank import decaying, pca_race, svd_race, zipf
from neighbours import K, true_neighbours
from projection import worst_in_tiles
from solving import by_conjugate_gradients, normal_equations

DRAWS = {}

# These keep a job's data in memory, and its peers within seconds.
MOST_ENTRIES, FEWEST_ROWS, MOST_ROWS = 6e7, 1000, 2_000_000


def draw(name, times):
    return lambda function: DRAWS.setdefault(name, (function, times))


def between(random, least, most):
    """A whole number whose logarithm is uniform."""
    return int(np.exp(random.uniform(np.log(least), np.log(max(least, most) + 1))))


def dense_rows(random, most_work=1e11, most_rows=MOST_ROWS, may_be_wide=False):
    """Noise, embeddings with falling values, or a table whose columns have units and offsets. The work is rows × columns²."""
    columns, dtype = between(random, 8, 4096), random.choice([np.float32, np.float64])
    fewest = FEWEST_ROWS if may_be_wide else max(FEWEST_ROWS, 2 * columns)
    rows = between(random, min(fewest, most_rows), min(most_rows, MOST_ENTRIES / columns, most_work / columns**2))
    kind = random.choice(["noise", "embeddings", "table"])
    a = decaying(rows, columns, dtype, random, power={"noise": 0, "embeddings": random.uniform(0.3, 0.8), "table": 0.3}[kind])
    if kind == "table":
        units = 10 ** random.uniform(-1, 1, columns)
        a = ((a / a.std() + random.uniform(0, 5, columns)) * units).astype(dtype)
    return a, f"{rows}×{columns} {np.dtype(dtype)} {kind}"


def sparse_rows(random):
    rows, columns, dtype = between(random, 5000, 200_000), between(random, 500, 100_000), random.choice([np.float32, np.float64])
    a = zipf(rows, columns, min(2_000_000, rows * between(random, 5, 60)), dtype, random)
    return a, f"{rows}×{columns} {np.dtype(dtype)} sparse, {a.nnz} entries"


def any_rows(random, **limits):
    return sparse_rows(random) if random.random() < 0.3 else dense_rows(random, **limits)


def single(folder, command, a, peer_name, peer, b=None, **options):
    return Job(folder, command, a, b, **options).race({peer_name: Peer(peer)}, rounds=1)


@draw("lstsq", 12)
def least_squares(folder, random):
    a, shape = any_rows(random, may_be_wide=True)
    rows, columns = a.shape
    sparse = scipy.sparse.issparse(a)
    needs_ridge = sparse or rows < 2 * columns
    ridge, intercept = float(random.choice([1, 10] if needs_ridge else [0, 0, 1])), bool(sparse or random.random() < 0.7)
    responses = 1 if sparse else int(random.choice([1, 1, 1, 3, 20]))
    b = (a @ random.standard_normal((columns, responses)) + random.standard_normal((rows, responses))).astype(a.dtype)
    peers = {}
    if not sparse or columns <= min(rows, 3000):
        peers["normal equations, refined"] = Peer(lambda: normal_equations(a, b, ridge, intercept))
    if sparse:
        peers["scikit-learn Ridge, sparse_cg"] = Peer(lambda: by_conjugate_gradients(a.astype(np.float64), b.ravel().astype(np.float64), ridge, 1e-14))
    result = Job(folder, "lstsq", a, b, ridge=ridge, intercept=intercept).race(peers, rounds=1)
    theirs = peers[result["peer"]].result.reshape(-1, responses)
    distance = float(np.linalg.norm(np.load(folder / "x.npy") - theirs) / np.linalg.norm(theirs))
    return f"{shape}, {responses} responses, ridge {ridge:g}{', intercept' * intercept}", {**result, "distance_from_peer": distance}


def some_rank(random, a):
    return between(random, 2, 200 if scipy.sparse.issparse(a) else min(512, 0.7 * min(a.shape)))


@draw("pca", 12)
def pca(folder, random):
    a, shape = any_rows(random, may_be_wide=True)
    if not scipy.sparse.issparse(a) and random.random() < 0.35:
        variance = float(random.choice([0.5, 0.8, 0.9, 0.95]))
        return f"{shape}, variance {variance}", pca_race(folder, a, variance=variance, rounds=1)
    rank = some_rank(random, a)
    return f"{shape}, rank {rank}", pca_race(folder, a, rank, rounds=1)


@draw("svd", 10)
def svd(folder, random):
    a, shape = any_rows(random, may_be_wide=True)
    rank = some_rank(random, a)
    return f"{shape}, rank {rank}", svd_race(folder, a, rank, rounds=1)


@draw("matmul", 2)
def matmul(folder, random):
    a, shape = dense_rows(random)
    b = a + random.standard_normal(a.shape, a.dtype)
    return shape, single(folder, "matmul", a, "NumPy, exactly", lambda: a.T @ b, b, eps=0.1)


def gaussian(a, width):
    return a @ np.random.default_rng(0).standard_normal((a.shape[1], width), a.dtype)


@draw("project", 2)
def project(folder, random):
    a, shape = any_rows(random, most_rows=200_000)
    width = between(random, 2, min(512, a.shape[1] / 2))
    if scipy.sparse.issparse(a):
        peer = "scikit-learn", lambda: SparseRandomProjection(width, dense_output=True, random_state=0).fit_transform(a)
    else:
        peer = "NumPy", lambda: gaussian(a, width)
    return f"{shape}, to {width}", single(folder, "project", a, *peer, size=width)


@draw("sketch", 1)
def sketch(folder, random):
    a, shape = dense_rows(random)
    rows = min(len(a) // 2, 8 * a.shape[1])
    return f"{shape}, to {rows} rows", single(folder, "sketch", a, "SciPy", lambda: scipy.linalg.clarkson_woodruff_transform(a, rows, 0), size=rows)


@draw("hash", 1)
def hashes(folder, random):
    a, shape = dense_rows(random, most_rows=200_000)
    return shape, single(folder, "hash", a, "NumPy", lambda: np.packbits(gaussian(a, 256) > 0, axis=1), size=256)


@draw("features", 1)
def features(folder, random):
    a, shape = dense_rows(random, most_rows=50_000)
    gamma = 1 / (a.shape[1] * float(a.var()))
    return shape, single(folder, "features", a, "scikit-learn", lambda: RBFSampler(gamma=gamma, n_components=1024, random_state=0).fit_transform(a), size=1024, gamma=gamma)


@draw("quantize", 1)
def quantize(folder, random):
    """The peer rounds the principal coordinates to bytes, which is less work than ours."""
    a, shape = dense_rows(random, most_rows=200_000)

    def peer():
        centred = a - a.mean(0)
        values, axes = np.linalg.eigh(centred.T @ centred / len(a))
        return np.clip(centred @ (axes * 32 / np.sqrt(np.abs(values))).astype(a.dtype), -127, 127).astype(np.int8)

    return shape, single(folder, "quantize", a, "NumPy", peer, size=16 + a.shape[1] // 2)


@draw("cluster", 1)
def cluster(folder, random):
    a, shape = dense_rows(random, most_work=1e10, most_rows=100_000)
    count = between(random, 4, 100)
    return f"{shape}, {count} clusters", single(folder, "cluster", a, "scikit-learn", lambda: KMeans(count, n_init=1, random_state=0).fit(a), size=count)


@draw("check", 1)
def check(folder, random):
    a, shape = dense_rows(random, most_rows=10_000)
    b = gaussian(a, a.shape[1] // 2) / np.sqrt(a.shape[1] // 2).astype(a.dtype)
    return shape, single(folder, "check", a, "NumPy", lambda: worst_in_tiles(a, b, 500), b)


@draw("search", 2)
def search(folder, random):
    """Building an index and asking it 2,000 queries, against an exact search."""
    a, shape = dense_rows(random, most_rows=1_000_000)
    queries = a[random.integers(0, len(a), 2000)] + 0.3 * a.std(0) * random.standard_normal((2000, a.shape[1]), a.dtype)
    peer = ("SciPy cKDTree", lambda: cKDTree(a).query(queries, K, workers=-1)) if a.shape[1] <= 12 else ("NumPy", lambda: true_neighbours(a, queries))
    return shape, single(folder, "search", a, *peer, queries, size=K)


def nearest_earlier(a):
    """Each row's squared distance to the nearest row before it, by products in tiles."""
    a = a - a.mean(0)
    squares, nearest = np.einsum("ij,ij->i", a, a), []
    for first in range(0, len(a), 500):
        scores = a[first:first + 500] @ a[:first + 500].T
        scores -= squares[:first + 500] / 2
        scores[:, first:][np.triu_indices(len(scores))] = -np.inf
        nearest.append(squares[first:first + 500] - 2 * scores.max(1))
    return np.concatenate(nearest)


def with_copies(random):
    a, shape = dense_rows(random, most_work=2e10, most_rows=30_000)
    copies = random.integers(0, len(a), (2, len(a) // 100))
    a[copies[0]] = a[copies[1]] + 0.01 * a.std(0) * random.standard_normal((copies.shape[1], a.shape[1]), a.dtype)
    return a, shape


@draw("dedupe", 1)
def dedupe(folder, random):
    a, shape = with_copies(random)
    within = 0.03 * float(np.linalg.norm(a.std(0)))
    return shape, single(folder, "dedupe", a, "NumPy", lambda: a[nearest_earlier(a) > within**2], within=within)


@draw("pairs", 1)
def pairs(folder, random):
    a, shape = with_copies(random)
    return shape, single(folder, "pairs", a, "NumPy", lambda: np.argsort(nearest_earlier(a))[:10], size=10)


@draw("convert", 1)
def convert(folder, random):
    a, shape = dense_rows(random, most_work=2e9, most_rows=100_000)
    np.savetxt(folder / "a.csv", a, "%.7g", ",")
    return f"{shape} as CSV", single(folder, "convert", "a.csv", "pandas", lambda: pandas.read_csv(folder / "a.csv", header=None).to_numpy())


def sweep(seed, commands):
    """Each job has a generator of its own, so a command's jobs are the same with or without the others."""
    for place, (command, (run, times)) in enumerate(DRAWS.items()):
        for number in range(times if command in (commands or DRAWS) else 0):
            with tempfile.TemporaryDirectory(prefix="randsketch-bench-") as folder:
                work, result = run(Path(folder), np.random.default_rng([seed, place, number]))
            yield {"case": command, "work": work, **result}


def table(results):
    """The worst ratios first, and then the largest peaks of memory."""
    def line(result):
        tool = f"  tool {result['tool_ms']:6.0f} ms {result['tool_ratio']:5.2f}×" if "tool_ms" in result else ""
        return "{ratio:6.2f}× {ours_ms:8.1f} ms {peak_mb:5.0f} MB{0}  {case} {work}; against {peer}".format(tool, **result)

    ratios = [result["ratio"] for result in results]
    return "\n".join([
        f"{len(results)} jobs: the median ratio is {np.median(ratios):.2f}, and {sum(ratio < 1 for ratio in ratios)} are under 1.",
        *map(line, sorted(results, key=lambda result: result["ratio"])),
        "The most memory:",
        *map(line, sorted(results, key=lambda result: -result["peak_mb"])[:5]),
    ])
