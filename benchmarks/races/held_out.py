"""Races that were written once the hunt was tuned. Never tune it on them."""

RACES = {}
NOT_CLAIMED = {}
