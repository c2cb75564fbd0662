"""The second runtime: agents in worker processes, in real time, each with its own UDP socket."""
