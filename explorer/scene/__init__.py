"""The OVITO process. Private."""
