"""Tokens that stand for several words: their possible splits, and the choice among those."""
