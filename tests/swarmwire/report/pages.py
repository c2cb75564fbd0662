"""Reading a report back, without a browser."""

import json
import re
from html.parser import HTMLParser

from swarmwire.report.run import write_run_report


class Page(HTMLParser):
    """`text` is what a reader sees, `tags` the elements, and `data` the JSON for scripts by id."""

    def __init__(self, source):
        super().__init__()
        self.source, self.text, self.tags, self.data = source, "", [], {}
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if self.cdata_elem is None:
            self.text += text.replace("\u00a0", " ")
        elif self.tags[-1][1].get("type") == "application/json":
            self.data[self.tags[-1][1]["id"]] = json.loads(text)

    @property
    def figures(self):
        """Each figure's markup, by title."""
        found = re.findall(r"<figure.*?</figure>", self.source, flags=re.S)
        return {re.search(r"<figcaption><b>(.*?)</b>", each)[1]: each for each in found}


def draw(folder, **choices):
    return Page(write_run_report(folder, **choices).read_text(encoding="utf-8"))
