"""The state of the Datasets page."""
