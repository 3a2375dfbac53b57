"""Giving each word of a word list a paradigm class: the tags that its relatives in the list suggest.

1. A word is described by its affixes, its frequency, and each swap of an ending or a beginning that gives another word.
2. A small network learns p(tag | word) from the corpus's word types. Each of five folds is predicted from the other
   four, so training meets the evidence as use will. A sixth network learns from all, and predicts the rest of the list.
3. k-means rounds the predictions to classes. The model stores each word's class and each class's tags, but no network.

The perceptron takes a rare word's class as a feature and as hints. The counting analyser takes three quarters of its
guess from the class, and the rest from the ending.
"""
