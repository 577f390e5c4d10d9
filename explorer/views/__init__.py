"""Panels that read state and draw. Private."""
