"""The state of one browser tab, and its background jobs. Private."""
