"""Splitting raw text: into atoms by rule, then into tokens and sentences by two linear classifiers."""
