"""What is known of words out of context: tagset, spelling, lexicon, guesser and lemmas."""
