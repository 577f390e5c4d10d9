"""Judging, comparing and shrinking whole datasets."""
