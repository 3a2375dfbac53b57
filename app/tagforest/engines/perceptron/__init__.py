"""The averaged perceptron of Spoustová et al. (2009), with features for whole tags and for their parts.

A tag's score has three terms. The *word* term needs no context, so the analyser computes it once per
word type and keeps the best tags as candidates. The tagger adds the *context* term from neighbouring
words, and the *transition* term from the two tags before.
"""
