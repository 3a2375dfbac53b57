"""The engines, each a folder of `engines/`. The list is apart so that `--help` can show it without loading numba."""

ENGINES = ("perceptron", "tree-hmm", "forest", "hmm", "loglinear", "ensemble", "tnt", "frequent")
