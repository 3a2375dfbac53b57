"""The ambiguity forest of Orphanos and Christodoulakis (1999): one decision tree per ambiguity scheme.

Word by word, a tree first picks the category, and then further trees pick each attribute that the
remaining candidates still disagree on.
"""
