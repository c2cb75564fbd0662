"""What can become of a frame at a receiver."""

CAUSES = ("", "collision", "half_duplex", "asleep", "dead", "weak", "range", "refused", "queue")
HEARD, COLLISION, HALF_DUPLEX, ASLEEP, DEAD, WEAK, RANGE, REFUSED, QUEUE = range(len(CAUSES))
