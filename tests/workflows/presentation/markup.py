"""A test whose labels look like markup, and a reader of the HTML that shows them."""

from html.parser import HTMLParser

import numpy as np

import lifetest as lt

LABELS = ["<b>x</b>", "$a_1", "=1+1", "_$\\frac$ 50%", "\x1b[31m[red]"]
AWKWARD = lt.LifeTest(np.arange(1, 22), [*LABELS * 4, None], unit="<i>$h$")


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data
