"""Searching and building an index. Each peer is tuned on the real queries, to the recall that our side reached."""
from contextlib import ExitStack

import numpy as np

from current_faiss import faiss, faiss_facts
from harness import Ours, Peer, case, fashion_images, race
from neighbours import K, recall, true_neighbours
from text import QUERIES, mixed, text_embeddings

IMAGE_INDEXES = ("IVF256,PQ196x4fs,RFlat", "IVF512,PQ392x4fs,RFlat", "HNSW16", "IVF256,RaBitQfs,RFlat")
TEXT_INDEXES = ("IVF512,PQ192x4fs,RFlat", "IVF1024,PQ192x4fs,RFlat", "IVF1024,PQ96x4fs,RFlat", "HNSW16", "IVF1024,RaBitQfs,RFlat")
MILLION_INDEXES = ("IVF4096,PQ192x4fs,RFlat", "IVF2048,RaBitQfs,RFlat")

# FAISS asks for at least 39 rows a cell. A million rows are trained on this many.
TRAINING_ROWS = 160_000
JUDGED_QUERIES, SINGLE_QUERIES = 2000, 500
REFINEMENTS = (3, 6, 12)
# The peers run many times while they are tuned. .NET compiles its final code only after some runs.
WARM_UPS = 8
FIRST_EFFORT, MOST_EFFORT = 8, 2048

# A series of settings is dropped once it is this much slower than the best so far, and still short of the recall.
HOPELESS = 1.3


def filled(description, rows):
    index = faiss.index_factory(rows.shape[1], description)
    index.train(rows[:: max(1, len(rows) // TRAINING_ROWS)])
    index.add(rows)
    return index


class FaissSeries:
    """One index at one refinement. Its effort is the cells probed, or the graph's efSearch."""

    def __init__(self, description, index, refinement=None):
        self.description, self.index = description, index
        self.setting = "efSearch={}" if refinement is None else f"k_factor_rf={refinement},nprobe={{}}"

    def name(self, effort):
        return f"FAISS {self.description} at {self.setting.format(effort)}"

    def at(self, effort, path, singly):
        queries = np.load(path)

        def prepare():
            faiss.ParameterSpace().set_index_parameters(self.index, self.setting.format(effort))
            return ()

        def one_by_one():
            # Handing one query to threads would only slow it.
            threads = faiss.omp_get_max_threads()
            faiss.omp_set_num_threads(1)
            found = [self.index.search(query[None], K)[1][0] for query in queries]
            faiss.omp_set_num_threads(threads)
            return np.array(found)

        return Peer(one_by_one if singly else lambda: self.index.search(queries, K)[1], prepare)


class USearchSeries:
    def __init__(self, worker, folder):
        self.worker, self.folder = worker, folder

    def name(self, effort):
        return f"USearch at expansion {effort}"

    def at(self, effort, path, singly):
        self.worker.set(path.name, effort, singly)
        return self

    def __call__(self):
        return self.worker()

    @property
    def result(self):
        self.worker.report()
        return np.load(self.folder / "usearch.npy")


def least_effort(series, path, singly, truth, wanted, time_to_beat):
    """Doubles the effort until it reaches the recall, and then bisects to within a sixteenth. It gives the time too."""

    def trial(effort):
        peer = series.at(effort, path, singly)
        return peer(), recall(peer.result, truth) >= wanted

    low, high = 0, FIRST_EFFORT
    series.at(high, path, singly)()
    while not (reached := trial(high))[1]:
        if reached[0] > HOPELESS * time_to_beat or high >= MOST_EFFORT:
            return None
        low, high = high, 2 * high
    while high - low > max(1, high // 16):
        middle = (low + high) // 2
        milliseconds, passes = trial(middle)
        if not passes and milliseconds > HOPELESS * time_to_beat:
            return None
        low, high = (low, middle) if passes else (middle, high)
    return min(trial(high)[0], trial(high)[0]), high


def contest(folder, ours, all_series, rows, queries, asked=0.95, singly=False):
    """Races the two quickest of the tuned peers. The quickest moves to the front of the series, to cut the next sweep short."""
    path, judged = folder / "asked.npy", folder / "judged.npy"
    np.save(path, queries)
    np.save(judged, queries[:JUDGED_QUERIES])
    truth = true_neighbours(rows, queries[:JUDGED_QUERIES])
    ours.set(path.name, asked, singly)
    for _ in range(WARM_UPS):
        ours()
    ours.report()
    reached = recall(np.load(folder / "found.npy"), truth)

    tuned = []
    for series in all_series:
        found = least_effort(series, judged, singly, truth, reached, tuned[0][0] if tuned else np.inf)
        tuned = sorted(tuned + ([(*found, series)] if found else []), key=lambda entry: entry[0])
    if tuned:
        all_series.sort(key=lambda series: series is not tuned[0][2])
    peers = {series.name(effort): series.at(effort, path, singly) for _, effort, series in tuned[:2]}
    result = race(ours, peers, rounds=3)
    return {**result, "ours_recall": reached, "peer_recall": recall(peers[result["peer"]].result, truth) if peers else None}


def search_race(folder, rows, queries, unlike, descriptions, with_usearch=True):
    np.save(folder / "rows.npy", rows)
    np.save(folder / "queries.npy", queries)
    all_series = []
    with ExitStack() as workers:
        for description in descriptions if faiss else ():
            index = filled(description, rows)
            all_series += [FaissSeries(description, index, factor) for factor in (REFINEMENTS if "IVF" in description else [None])]
        if faiss and with_usearch:
            all_series.append(USearchSeries(workers.enter_context(Ours("usearch", folder)), folder))
            all_series[-1].at(FIRST_EFFORT, folder / "queries.npy", False)()
        ours = workers.enter_context(Ours("search", folder))
        result = contest(folder, ours, all_series, rows, queries)
        others = {
            "recall_0.99": contest(folder, ours, all_series, rows, queries, asked=0.99),
            "unlike_queries": contest(folder, ours, all_series, rows, unlike),
            "one_at_a_time": contest(folder, ours, all_series, rows, queries[:SINGLE_QUERIES], singly=True),
        }
    for other in others.values():
        other.pop("all_peers_ms", None)
    return {**result, **others, **faiss_facts()}


@case("search")
def search(folder):
    """The unlike queries are test images turned upside down."""
    queries = fashion_images("t10k")
    unlike = np.ascontiguousarray(queries[:JUDGED_QUERIES, ::-1])
    return search_race(folder, fashion_images("train"), queries, unlike, IMAGE_INDEXES)


@case("search-text")
def search_text(folder):
    return search_race(folder, *text_embeddings(), TEXT_INDEXES)


@case("search-million")
def search_million(folder):
    """The queries are mixed as the rows are, from entries that are in no row."""
    rows, queries, unlike = text_embeddings()
    return search_race(folder, mixed(rows, 1_000_000, seed=0), mixed(queries, QUERIES, seed=1), unlike, MILLION_INDEXES, with_usearch=False)


@case("index")
def index(folder):
    """Building the two kinds that win `search-text` by turns. The quicker to build gives the ratio."""
    rows = text_embeddings()[0]
    np.save(folder / "rows.npy", rows)
    peers = {f"FAISS {description}": Peer(lambda description=description: filled(description, rows)) for description in TEXT_INDEXES[:2]} if faiss else {}
    with Ours("index", folder) as ours:
        return {**race(ours, peers, rounds=2), **ours.report(), **faiss_facts()}
