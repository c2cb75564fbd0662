"""The containers under the kernel and the radio: each has two sources.

Each .py file is the reference, and the .pyx beside it is the same over C arrays.
tests/emulator/core compares them.
"""
