"""The page shell and the charts. Nothing here knows about runs.

Charts are inline SVG, drawn in Python, so they print and need no script. Their colours are CSS
variables, so they follow the reader's light or dark theme.
"""
