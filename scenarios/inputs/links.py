"""Any file of links, told by its content."""

import re
from functools import lru_cache

from scenarios.inputs import k7
from scenarios.inputs.edges import read_edge_list
from scenarios.inputs.files import InputFile, decode, unpacked, without_fence
from scenarios.inputs.table import columns_named
from scenarios.inputs.topology import LinkFile


@lru_cache(maxsize=4)
def read_links(file: InputFile) -> LinkFile:
    file, name = unpacked(file), file.name.lower().removesuffix(".gz")
    top = without_fence(decode(file)).lstrip()[:10_000]
    if name.endswith(".graphml") or re.match(r"<[?!]|<graphml", top):
        from scenarios.inputs.graphs import read_graphml  # networkx is slow to import

        return read_graphml(file)
    if name.endswith(".gml") or re.search(r"(?m)^[ \t]*graph\s*\[", top):
        from scenarios.inputs.graphs import read_gml

        return read_gml(file)
    if name.endswith(".k7") or top.startswith("{") or columns_named(file, [k7.COLUMNS]):
        return k7.read_k7(file)
    return read_edge_list(file)
