"""The state of the Explore page."""
