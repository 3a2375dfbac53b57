"""What may be added to tagged words: terms for search, and noun phrases."""
