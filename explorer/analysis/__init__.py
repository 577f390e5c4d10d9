"""Headless work on whole datasets. Private."""
