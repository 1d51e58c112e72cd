"""The bench in the browser. `server` joins the page to a session, `simulated` or `board`.

Everything that the page shows is worked out here: the page only draws it.
"""
