"""The offline job: from a recipe to a published version."""
