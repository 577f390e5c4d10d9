"""The mathematics of QUESTS: arrays in, arrays out."""
