"""The panels of the Nucleation page."""
