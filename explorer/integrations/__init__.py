"""The explorer inside other tools: scripts and notebooks, ASE dynamics and OVITO pipelines."""
