"""Giving each word of a word list a paradigm class: the tags that its relatives in the list suggest."""
