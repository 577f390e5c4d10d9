"""The quests-explorer command."""
