"""`run --watch`: a run in the browser, to pause and to strike. docs/watching.md describes it."""
