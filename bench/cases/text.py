"""Text embeddings: Princeton's WordNet, embedded by all-MiniLM-L6-v2 (Reimers and Gurevych). They are made once."""
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer

from harness import ROOT, Skipped

WORDNET = Path("/usr/share/wordnet")
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "randsketch-bench"
WIDTH, ROWS, QUERIES = 384, 100_000, 2000


def wordnet_lines():
    if not WORDNET.exists():
        raise Skipped("Debian's wordnet-base is not installed")
    for part in ("noun", "verb", "adj", "adv"):
        # The licence at the top is indented.
        yield from (line for line in (WORDNET / f"data.{part}").read_text().splitlines() if not line.startswith(" "))


def read_wordnet():
    """Each entry as "word: definition", and the example sentences that follow the definitions."""
    entries, examples = [], []
    for line in wordnet_lines():
        fields, gloss = line.split(" | ", 1)
        word = re.sub(r"\(.*\)", "", fields.split()[4]).replace("_", " ")
        entries.append(f"""{word}: {gloss.split('"')[0].strip(" ;")}""")
        examples += re.findall(r'"([^"]+)"', gloss)
    return entries, examples


def glosses():
    """Every gloss under TfidfVectorizer's defaults, and whether its lexicographer file is 18, noun.person."""
    lines = list(wordnet_lines())
    return TfidfVectorizer().fit_transform(line.split(" | ", 1)[1] for line in lines), np.array([float(line.split()[1] == "18") for line in lines])


def embed(path):
    entries, examples = read_wordnet()
    shuffler = random.Random(0)
    shuffler.shuffle(entries)
    shuffler.shuffle(examples)
    CACHE.mkdir(parents=True, exist_ok=True)
    texts, partial = CACHE / "texts.txt", CACHE / "partial.f32"
    texts.write_text("\n".join(entries[: ROWS + QUERIES] + examples[:QUERIES]))
    print(f"Embedding WordNet into {CACHE}. It takes about ten minutes, once.", file=sys.stderr)
    project = ROOT / "bench/RandSketch.Embed"
    subprocess.run(["dotnet", "run", "-c", "Release", "--disable-build-servers", "--project", project, "--", texts, partial], check=True, stdout=sys.stderr)
    partial.rename(path)


def text_embeddings():
    """The rows, queries like them, and unlike queries."""
    path = CACHE / "wordnet-minilm.f32"
    if not path.exists():
        embed(path)
    return np.split(np.fromfile(path, np.float32).reshape(-1, WIDTH), [ROWS, ROWS + QUERIES])


def mixed(rows, count, seed):
    """More rows than there is text: each row in turn, plus 0.7 times a random one, normalised."""
    others = np.random.default_rng(seed).integers(0, len(rows), count)
    made = np.empty((count, WIDTH), np.float32)
    for first in range(0, count, len(rows)):
        part = made[first : first + len(rows)]
        part[:] = rows[: len(part)] + np.float32(0.7) * rows[others[first : first + len(part)]]
        part /= np.linalg.norm(part, axis=1, keepdims=True)
    return made
