"""Read a recorded log, however it was saved.

files -> tables -> (long_format, pivot) -> columns -> rows -> order.
`spelling` reads single cells, and `sag` and `sign` tell which way the current flows.
"""
