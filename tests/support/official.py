"""The official scorer of Universal Dependencies."""

import io

from udtools import udeval

NAMES = {"upos": "UPOS", "xpos": "XPOS", "feats": "UFeats", "all_tags": "AllTags", "lemmas": "Lemmas"}


def with_flat_trees(text):
    """The scorer wants a tree, which a tagger does not give."""
    rows = [line.split("\t") for line in text.split("\n")]
    for row in rows:
        if row[0].isdigit():
            row[6:9] = ["0", "root", "_"] if row[0] == "1" else ["1", "dep", "_"]
    return "\n".join("\t".join(row) for row in rows if "." not in row[0] or row[0].startswith("#"))


def official_scores(gold, system, names=NAMES):
    files = (udeval.load_conllu(io.StringIO(with_flat_trees(text)), "text", {}) for text in (gold, system))
    scores = udeval.evaluate(*files)
    return {key: float(f"{100 * scores[name].f1:.2f}") for key, name in names.items()}


def plain_text(gold, paragraphs):
    """Join a treebank's sentences by spaces, and if asked its paragraphs by blank lines."""
    pieces = []
    for line in gold.split("\n"):
        if line.startswith("# text = "):
            pieces.append(line.removeprefix("# text = ") + " ")
        elif paragraphs and line.startswith(("# newpar", "# newdoc")):
            pieces.append("\n\n")
    return "".join(pieces)
