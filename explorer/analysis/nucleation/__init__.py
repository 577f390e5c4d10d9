"""Clusters of solid-like atoms through a run, and the frame at which one of them becomes a nucleus."""
