"""The player: a scene that does not change, and news that is appended to it.

`assets/player.js` describes the component, and `news.py` what it is given.
"""
