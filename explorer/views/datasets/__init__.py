"""The panels of the Datasets page."""
