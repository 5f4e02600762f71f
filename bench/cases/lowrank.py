"""Low-rank approximation. Accuracy is the relative Frobenius error of the factors, worked out here in float64."""
import numpy as np
import scipy.fft
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import svds
from sklearn.decomposition import PCA
from sklearn.utils.extmath import randomized_svd

from harness import Peer, case, fashion_images, together
from jobs import Job
from text import glosses, text_embeddings

# Beyond this side, a Gram matrix and its eigenvectors are never the quickest.
LARGEST_GRAM = 4096


def error(a, scores, vt, mean=None):
    scores, vt = scores.astype(np.float64), vt.astype(np.float64)
    mean = np.zeros(a.shape[1]) if mean is None else mean
    squares, overlap = -a.shape[0] * mean @ mean, -scores.sum(0) @ (vt @ mean)
    for first in range(0, a.shape[0], 2000):
        block = a[first:first + 2000].astype(np.float64)
        squares += np.square(block.data if scipy.sparse.issparse(block) else block).sum()
        overlap += ((block @ vt.T) * scores[first:first + 2000]).sum()
    return float(np.sqrt(max(0, squares - 2 * overlap + ((scores.T @ scores) * (vt @ vt.T)).sum()) / squares))


def eigensolvers(size, rank):
    """Each gives ascending eigenpairs. For a large matrix only the quickest are raced."""
    solvers = {"SciPy eigh": lambda matrix: scipy.linalg.eigh(matrix, driver="evd", check_finite=False)} if size <= 1500 or not rank or rank > size / 5 else {}
    if rank:
        solvers["SciPy partial eigh"] = lambda matrix: scipy.linalg.eigh(matrix, subset_by_index=(size - rank, size - 1), check_finite=False)
    return solvers


def by_gram(a, eigenpairs, rank, variance=None, centre=False):
    """The scores and Vᵀ from the shorter side's Gram matrix. As in scikit-learn, the mean comes off the products of tall rows."""
    mean = np.ones(len(a), a.dtype) @ a / len(a) if centre else None
    tall = len(a) >= a.shape[1]
    a = a - mean if centre and not tall else a
    gram = a.T @ a if tall else a @ a.T
    if centre and tall:
        gram -= len(a) * np.outer(mean, mean)
    values, vectors = eigenpairs(gram)
    rank = rank or int(np.searchsorted(np.cumsum(values[::-1]), variance * values.sum())) + 1
    values, vectors = np.sqrt(values[-rank:]), np.ascontiguousarray(vectors[:, -rank:])
    if not tall:
        return vectors * values, (vectors / values).T @ a
    scores = a @ vectors
    if centre:
        scores -= mean @ vectors
    return scores, vectors.T


def gram_peers(a, rank, **options):
    size = min(a.shape)
    solvers = {} if scipy.sparse.issparse(a) or size > LARGEST_GRAM else eigensolvers(size, rank)
    return {f"Gram matrix and {name}": Peer(lambda solver=solver: by_gram(a, solver, rank, **options)) for name, solver in solvers.items()}


def judged(job, a, peers, rounds, mean=None):
    result = job.race(peers, rounds)
    scores, vt = np.load(job.folder / "scores.npy"), np.load(job.folder / "vt.npy")
    theirs = peers[result["peer"]].result
    theirs = (theirs[0] * theirs[1], theirs[2]) if len(theirs) == 3 else theirs
    return {**result, "rank": len(vt), "ours_error": error(a, scores, vt, mean), "peer_error": error(a, *theirs, mean)}


def svd_race(folder, a, rank, rounds=5, randomized=True):
    peers = gram_peers(a, rank)
    if randomized:
        peers["scikit-learn randomized_svd"] = Peer(lambda: randomized_svd(a, rank, random_state=0))
    if scipy.sparse.issparse(a):
        peers["SciPy svds"] = Peer(lambda: svds(a, rank, random_state=0))
    return judged(Job(folder, "svd", a, size=rank), a, peers, rounds)


def pca_race(folder, a, rank=None, variance=None, rounds=5):
    def by_sklearn():
        pca = PCA(rank or variance, random_state=0)
        return pca.fit_transform(a), pca.components_

    peers = {**gram_peers(a, rank, variance=variance, centre=True), "scikit-learn PCA": Peer(by_sklearn)}
    mean = np.asarray(a.mean(0, dtype=np.float64)).ravel()
    return judged(Job(folder, "pca", a, size=rank, variance=variance), a, peers, rounds, mean)


def decaying(rows, columns, dtype, random, power=0.5):
    """Normal rows whose deviations fall as a power, along directions that cosine transforms mix."""
    a = random.standard_normal((rows, columns), dtype) * (np.arange(1, columns + 1) ** -power).astype(dtype)
    for _ in range(2):
        a = scipy.fft.dct(a * random.choice([-1, 1], columns).astype(dtype), axis=1, norm="ortho", overwrite_x=True, workers=-1)
    return a


def zipf(rows, columns, entries, dtype, random):
    """Column j is drawn with a chance in proportion to 1/j."""
    chances = 1 / np.arange(1, columns + 1)
    drawn = random.permutation(columns)[random.choice(columns, entries, p=chances / chances.sum())]
    return scipy.sparse.csr_matrix((random.random(entries, dtype), (random.integers(0, rows, entries), drawn)), shape=(rows, columns))


def variants(folder, races):
    """Each variant gets a folder of its own."""
    for name in races:
        (folder / name).mkdir()
    return together({name: run(folder / name) for name, run in races.items()})


def wide_embeddings():
    return decaying(25_000, 3072, np.float32, np.random.default_rng(0))


case("svd")(lambda folder: svd_race(folder, fashion_images("train"), 50))
case("pca")(lambda folder: pca_race(folder, fashion_images("train"), 50))
case("pca-text")(lambda folder: pca_race(folder, text_embeddings()[0], 192))
case("pca-variance")(lambda folder: variants(folder, {
    "text": lambda folder: pca_race(folder, text_embeddings()[0], variance=0.9),
    "narrow": lambda folder: pca_race(folder, decaying(2_000_000, 20, np.float64, np.random.default_rng(0)), variance=0.9),
}))
case("pca-wide")(lambda folder: variants(folder, {
    "tall": lambda folder: pca_race(folder, wide_embeddings(), 256, rounds=2),
    "short": lambda folder: pca_race(folder, decaying(1000, 50_000, np.float32, np.random.default_rng(0)), 20, rounds=3),
}))
case("lsa")(lambda folder: variants(folder, {f"rank-{rank}": lambda folder, rank=rank: svd_race(folder, glosses()[0], rank, rounds=1, randomized=False) for rank in (300, 100)}))
case("svd-sparse")(lambda folder: svd_race(folder, zipf(100_000, 100_000, 1_050_000, np.float32, np.random.default_rng(0)), 50, rounds=3))


@case("svd-large")
def large(folder):
    """The singular values are exactly 1/i, between random signs and cosine transforms, which are orthogonal."""
    random = np.random.default_rng(0)
    a = np.zeros((20_000, 10_000), np.float32)
    np.fill_diagonal(a, 1 / np.arange(1, 10_001))
    for axis in (1, 0, 1, 0):
        a *= np.expand_dims(random.choice(np.float32([-1, 1]), a.shape[axis]), 1 - axis)
        a = scipy.fft.dct(a, axis=axis, norm="ortho", overwrite_x=True, workers=-1)
    squares = 1 / np.arange(1, 10_001) ** 2
    return {**svd_race(folder, a, 100, rounds=2), "best_error": float(np.sqrt(squares[100:].sum() / squares.sum()))}


@case("quantize-wide")
def quantize_wide(folder):
    """We fit and encode. The peer only finds the axes."""
    a = wide_embeddings()

    def axes():
        mean = np.ones(len(a), a.dtype) @ a / len(a)
        return np.linalg.eigh(a.T @ a - len(a) * np.outer(mean, mean))

    return Job(folder, "quantize", a, size=768).race({"NumPy covariance and eigh": Peer(axes)}, rounds=2)
