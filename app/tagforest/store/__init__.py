"""The artifact format, and publishing, listing and loading versions."""
