"""One run: in virtual time, replayed or live, then sampled and judged."""
