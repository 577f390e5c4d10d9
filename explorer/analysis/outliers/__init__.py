"""Outlier events, why they are novel, their error bars, and the files that report them."""
