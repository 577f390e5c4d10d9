"""QUESTS Explorer. Only the names in docs/python.md are public; every other module may change."""
