"""How faults appear on a time axis and in words."""

from collections.abc import Sequence

from swarmwire.report.kit import colors
from swarmwire.report.kit.plot import Plot
from swarmwire.report.kit.text import seconds
from swarmwire.results.summary import Fault


def mark_faults(plot: Plot, faults: Sequence[Fault]) -> None:
    """Dotted lines at the start and the end of each fault."""
    kinds = ", ".join(dict.fromkeys(fault.kind for fault in faults))
    for time in sorted({time for time, _ in fault_times(faults)}):
        plot.moment(time, colors.BAD, f"Fault: {kinds}")


def fault_times(faults: Sequence[Fault]) -> list[tuple[float, str]]:
    """Each start and end, described."""
    return [
        (time, f"{fault.kind} {words} {seconds(time)}")
        for fault in faults
        for time, words in ((fault.at, "at"), (fault.until, "ends at"))
        if time is not None
    ]


def list_agents(agents: Sequence[int], count: int | None = None, most: int = 8) -> str:
    """The first few of `count` agents."""
    shown = ", ".join(map(str, agents[:most]))
    rest = (count or len(agents)) - len(agents[:most])
    return f"{shown} and {rest:,} more" if rest > 0 else shown or "none"
