"""The user's own trial functions."""
