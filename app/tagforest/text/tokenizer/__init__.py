"""Splitting raw text: into atoms by rule, and then into tokens and sentences by defaults that a corpus corrects."""
