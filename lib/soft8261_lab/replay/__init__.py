"""Replay a cycler log or a pin trace through a part.

`run` feeds the rows that `logs` reads to `driver` (with `wiring`), and `doubts` judges the result.
"""
