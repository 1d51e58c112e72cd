"""The bench in the browser. Everything that the page shows is worked out here: it only draws.

`routes` answers the page from a session, `simulated` or `board`. It runs behind `server` on this
computer, or, after `export`, in the browser itself. `content` is what never changes: the sheets,
the catalogue and the help.
"""
