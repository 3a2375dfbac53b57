"""What is known of words out of context: tagset, lexicon, guesser, lemmatiser, and the lattice."""
