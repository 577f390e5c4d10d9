"""The state of the Nucleation page."""
