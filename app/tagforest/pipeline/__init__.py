"""The model at work: input batches, then the word table, then the stages, then the output."""
