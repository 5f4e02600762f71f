"""Times our side, in a process of its own, in turn with the peers."""
import gzip
import json
import os
import subprocess
import time
from pathlib import Path
from statistics import median

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
TOOL = ROOT / "artifacts/tool/randsketch"
WORKER = ROOT / "artifacts/bin/RandSketch.Bench/release/RandSketch.Bench.dll"
FASHION = Path("/usr/share/datasets/fashion-mnist")

# Idle BLAS and .NET threads spin for a while, and would take a core from whoever runs next.
SETTLE_SECONDS = 0.3
WARM_UP_SECONDS = 2

CASES = {}


class Skipped(Exception):
    pass


def case(name):
    return lambda function: CASES.setdefault(name, function)


class Ours:
    """The worker loads a case's files from the folder, and runs or reports on it when asked."""

    def __init__(self, name, folder):
        # The inputs are flushed first, so that writing them back takes no time from either side.
        os.sync()
        self.process = subprocess.Popen(["dotnet", WORKER, name, folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.stdin.close()
        self.process.wait()

    def ask(self, request):
        print(request, file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def __call__(self):
        return self.ask("run")

    def set(self, *setting):
        print("set", *setting, file=self.process.stdin, flush=True)

    def peak_mb(self):
        return int(Path(f"/proc/{self.process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6

    def report(self):
        """Saves the last result in the folder, and returns the worker's own figures."""
        return self.ask("report")


class Peer:
    """Keeps the last result, so that its accuracy can be measured. What `prepare` returns goes to `work`, and is not timed."""

    def __init__(self, work, prepare=tuple):
        self.work, self.prepare, self.result = work, prepare, None

    def __call__(self):
        self.result = None
        arguments = self.prepare()
        start = time.perf_counter()
        self.result = self.work(*arguments)
        return 1000 * (time.perf_counter() - start)


def warm_up(side):
    """A short run is repeated for two seconds, since .NET optimises code only once it has run often."""
    start, milliseconds = time.perf_counter(), side()
    while time.perf_counter() - start < WARM_UP_SECONDS:
        milliseconds = side()
    return milliseconds


def race(ours, peers, rounds=5):
    """Each side warms up. Then in each round every side takes a turn of 3 to 15 runs, or one if they last over a second."""
    sides = {None: ours, **peers}
    repeats = {name: int(np.clip(300 / warm_up(side), 3, 15)) if side() < 1000 else 1 for name, side in sides.items()}
    times = {name: [] for name in sides}
    for _ in range(rounds):
        for name, side in sides.items():
            time.sleep(SETTLE_SECONDS)
            times[name] += [side() for _ in range(repeats[name])]
    medians = {name: median(values) for name, values in times.items()}
    ours_ms = medians.pop(None)
    if not medians:
        return {"ours_ms": ours_ms, "peer": None, "peer_ms": None, "ratio": None}
    fastest = min(medians, key=medians.get)
    return {"ours_ms": ours_ms, "peer": fastest, "peer_ms": medians[fastest], "ratio": medians[fastest] / ours_ms, "all_peers_ms": medians}


def together(results):
    """Several variants of a case. The one with the lowest ratio stands for it."""
    worst = min(results.values(), key=lambda result: result["ratio"])
    return {**{key: worst[key] for key in ("ours_ms", "peer", "peer_ms", "ratio")}, **results}


def fashion_images(part):
    path = FASHION / f"{part}-images-idx3-ubyte.gz"
    if not path.exists():
        raise Skipped("Debian's dataset-fashion-mnist is not installed")
    return np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=16).reshape(-1, 784).astype(np.float32)
