"""The baseline that ignores context: each word gets its most probable tag."""
