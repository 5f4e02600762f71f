"""Least squares and sketches, in float64. Accuracy is Karlson and Waldén's relative backward error, and the excess of the squared residual."""
import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.linalg import lapack
from sklearn.linear_model import Ridge

from harness import Ours, Peer, case, race
from jobs import Job
from lowrank import variants
from text import glosses

ROWS, COLUMNS = 200_000, 500


class Judge:
    def __init__(self, a, b):
        self.a, self.b = a, b
        r = np.zeros((0, a.shape[1]))
        for first in range(0, len(b), 20_000):
            block = a[first:first + 20_000]
            r = np.linalg.qr(np.vstack([r, block.toarray() if scipy.sparse.issparse(block) else block]), "r")
        _, self.values, self.vt = np.linalg.svd(r)

    def backward_error(self, x):
        residual = self.b - self.a @ x
        damping = np.linalg.norm(residual) / np.linalg.norm(x)
        return float(np.linalg.norm(self.vt @ (self.a.T @ residual) / np.hypot(self.values, damping)) / np.linalg.norm(x) / self.values[0])


def excess(a, b, x, best):
    return float((np.linalg.norm(b - a @ x) / np.linalg.norm(b - a @ best)) ** 2 - 1)


def with_noise(a, random):
    fitted = a @ random.standard_normal(COLUMNS)
    return fitted + 0.01 * np.linalg.norm(fitted) / np.sqrt(len(fitted)) * random.standard_normal(len(fitted))


def dense_problem():
    random = np.random.default_rng(0)
    rotation = np.linalg.qr(random.standard_normal((COLUMNS, COLUMNS)))[0]
    a = random.standard_normal((ROWS, COLUMNS)) @ (np.logspace(0, -8, COLUMNS)[:, None] * rotation)
    b = with_noise(a, random)
    return a, b


def lapack_peers(a, b):
    """LAPACK gets its own column-major copy to overwrite, made outside the timing, and its best workspace."""
    columns, copy = np.asfortranarray(a), np.empty(a.shape, order="F")

    def fresh():
        copy[:] = columns
        return copy, b.copy()

    work = int(lapack.dgels_lwork(ROWS, COLUMNS, 1)[0])
    svd_work, integer_work, _ = lapack.dgelsd_lwork(ROWS, COLUMNS, 1)
    return {
        "LAPACK dgels": Peer(lambda a, b: lapack.dgels(a, b, lwork=work, overwrite_a=True, overwrite_b=True)[1][:COLUMNS].copy(), fresh),
        "LAPACK dgelsd": Peer(lambda a, b: lapack.dgelsd(a, b, int(svd_work), integer_work, overwrite_a=True, overwrite_b=True)[0][:COLUMNS].copy(), fresh),
    }


@case("lstsq")
def full_accuracy(folder):
    a, b = dense_problem()
    peers, judge = lapack_peers(a, b), Judge(a, b)
    result = Job(folder, "lstsq", a, b).race(peers, rounds=3)
    x, best = np.load(folder / "x.npy").ravel(), peers[result["peer"]].result
    result.update(ours_backward_error=judge.backward_error(x), peer_backward_error=judge.backward_error(best))

    # At this condition the Gram matrix is not safely positive definite, so it is solved by LU.
    normal = Peer(lambda: np.linalg.solve(a.T @ a, a.T @ b))
    milliseconds = float(np.median([normal() for _ in range(5)]))
    error = float(np.linalg.norm(normal.result - best) / np.linalg.norm(best))
    ours_error = float(np.linalg.norm(x - best) / np.linalg.norm(best))
    return {**result, "ours_distance_from_lapack": ours_error, "normal_equations": {"ms": milliseconds, "backward_error": judge.backward_error(normal.result), "distance_from_lapack": error}}


@case("lstsq-eps")
def sketch_and_solve(folder):
    """Ours also makes a pass that checks its residual. The peer gets A with b beside it, joined outside the timing."""
    a, b = dense_problem()
    joined, sketch_rows = np.column_stack([a, b]), 8000
    work = int(lapack.dgels_lwork(sketch_rows, COLUMNS, 1)[0])

    def sketched():
        sketch = scipy.linalg.clarkson_woodruff_transform(joined, sketch_rows, seed=0)
        return lapack.dgels(sketch[:, :-1], sketch[:, -1], lwork=work)[1][:COLUMNS]

    peer = Peer(sketched)
    result = Job(folder, "lstsq", a, b, eps=0.1).race({"SciPy CountSketch and dgels": peer})
    best = scipy.linalg.lstsq(a, b, lapack_driver="gelsd", check_finite=False)[0]
    return {**result, "ours_excess": excess(a, b, np.load(folder / "x.npy").ravel(), best), "peer_excess": excess(a, b, peer.result, best)}


@case("lstsq-sparse")
def sparse(folder):
    """Columns come in nearly equal pairs, whose differences run from 1 down to 2e-6."""
    rows, pairs, random = 1_000_000, COLUMNS // 2, np.random.default_rng(0)
    chosen = (np.arange(5) * (pairs // 5) + random.integers(0, pairs // 5, (rows, 5))).ravel()
    first = random.standard_normal(5 * rows)
    second = first + np.geomspace(1, 2e-6, pairs)[chosen] * random.standard_normal(5 * rows)
    a = scipy.sparse.csr_matrix((np.column_stack([first, second]).ravel(), np.column_stack([2 * chosen, 2 * chosen + 1]).ravel(), np.arange(rows + 1) * 10))
    b = with_noise(a, random)

    def normal_equations():
        factor = scipy.linalg.cho_factor((a.T @ a).toarray(), check_finite=False)
        x = scipy.linalg.cho_solve(factor, a.T @ b)
        for _ in range(3):
            x += scipy.linalg.cho_solve(factor, a.T @ (b - a @ x))
        return x

    peer = Peer(normal_equations)
    result = Job(folder, "lstsq", a, b).race({"SciPy normal equations, refined": peer})
    judge = Judge(a, b)
    return {**result, "condition": float(judge.values[0] / judge.values[-1]),
            "ours_backward_error": judge.backward_error(np.load(folder / "x.npy").ravel()), "peer_backward_error": judge.backward_error(peer.result)}


def normal_equations(a, b, ridge=0, intercept=False):
    """In float64, on the shorter side, with one refinement. An intercept is eliminated from the products."""
    a, b = a.astype(np.float64, copy=False), b.astype(np.float64, copy=False).reshape(len(b), -1)
    rows, columns = a.shape
    mean = a.T @ np.ones(rows) / rows if intercept else np.zeros(columns)
    if rows < columns:
        centred = a - mean if intercept else a
        gram = centred @ centred.T + ridge * np.eye(rows)
        factor, sides = scipy.linalg.cho_factor(gram, check_finite=False), b - intercept * b.mean(0)
        z = scipy.linalg.cho_solve(factor, sides)
        x = centred.T @ (z + scipy.linalg.cho_solve(factor, sides - centred @ (centred.T @ z) - ridge * z))
    else:
        gram = (a.T @ a).toarray() if scipy.sparse.issparse(a) else a.T @ a
        factor = scipy.linalg.cho_factor(gram - rows * np.outer(mean, mean) + ridge * np.eye(columns), check_finite=False)

        def step(residual, x):
            return scipy.linalg.cho_solve(factor, a.T @ (residual - residual.mean(0) if intercept else residual) - ridge * x)

        x = step(b, 0)
        x += step(b - a @ x, x)
    return np.vstack([x, b.mean(0) - mean @ x]) if intercept else x


def easy_race(folder, rows, columns, responses):
    random = np.random.default_rng(0)
    a = random.standard_normal((rows, columns))
    b = a @ random.standard_normal((columns, responses)) + random.standard_normal((rows, responses))
    peer = Peer(lambda: normal_equations(a, b))
    result, judge = Job(folder, "lstsq", a, b).race({"NumPy normal equations, refined": peer}), Judge(a, b[:, 0])
    return {**result, "ours_backward_error": judge.backward_error(np.load(folder / "x.npy")[:, 0]), "peer_backward_error": judge.backward_error(peer.result[:, 0])}


case("lstsq-easy")(lambda folder: variants(folder, {f"{count}-responses": lambda folder, count=count: easy_race(folder, 200_000, 300, count) for count in (1, 45)}))
case("lstsq-narrow")(lambda folder: easy_race(folder, 2_000_000, 20, 1))


def by_conjugate_gradients(a, b, ridge, tolerance):
    fit = Ridge(ridge, solver="sparse_cg", tol=tolerance, max_iter=100_000).fit(a, b)
    return np.append(fit.coef_, fit.intercept_)


def gradient_share(a, b, x, ridge):
    """The gradient of a ridge with an intercept, over that at zero."""
    residual = b - a @ x[:-1] - x[-1]
    return float(np.linalg.norm(np.append(a.T @ residual - ridge * x[:-1], residual.sum())) / np.linalg.norm(a.T @ (b - b.mean())))


@case("ridge-sparse")
def ridge_sparse(folder):
    """The peer's tolerance is the loosest power of ten that leaves it within ten times our gradient."""
    a, b = glosses()
    job = Job(folder, "lstsq", a, b, ridge=1, intercept=True)
    with Ours("job", folder) as ours:
        ours()
        ours.report()
    reached = gradient_share(a, b, np.load(folder / "x.npy").ravel(), 1)
    tolerance = next((10.0**-digits for digits in range(10, 16) if gradient_share(a, b, by_conjugate_gradients(a, b, 1, 10.0**-digits), 1) <= 10 * reached), 1e-15)
    peer = Peer(lambda: by_conjugate_gradients(a, b, 1, tolerance))
    result = job.race({"scikit-learn Ridge, sparse_cg": peer}, rounds=3)
    return {**result, "peer_tolerance": tolerance, "ours_gradient": reached, "peer_gradient": gradient_share(a, b, peer.result, 1)}


@case("matmul")
def matmul(folder):
    """Accuracy is the error over ‖A‖‖B‖."""
    random = np.random.default_rng(0)
    a = random.standard_normal((200_000, 300))
    b = a + random.standard_normal(a.shape)
    peer = Peer(lambda: a.T @ b)
    result = Job(folder, "matmul", a, b, eps=0.05).race({"NumPy, exactly": peer})
    return {**result, "ours_error": float(np.linalg.norm(np.load(folder / "product.npy") - peer.result) / np.linalg.norm(a) / np.linalg.norm(b))}


@case("countsketch")
def countsketch(folder):
    """Accuracy is the largest distortion of a squared length over the column space."""
    a = np.random.default_rng(0).standard_normal((ROWS, COLUMNS))
    np.save(folder / "a.npy", a)
    peer = Peer(lambda: scipy.linalg.clarkson_woodruff_transform(a, 4000, seed=0))
    with Ours("countsketch", folder) as ours:
        result = {**race(ours, {"SciPy clarkson_woodruff_transform": peer}), **ours.report()}

    def distortion(sketch):
        return float(np.abs(scipy.linalg.eigh(sketch.T @ sketch, a.T @ a, eigvals_only=True) - 1).max())

    return {**result, "ours_distortion": distortion(np.load(folder / "out.npy")), "peer_distortion": distortion(peer.result)}
