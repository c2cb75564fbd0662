"""Readers for what users write: scenarios, formulas and tables, as they really save them."""
