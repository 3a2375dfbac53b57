"""Training the lemma ranker."""
