"""The datasheets' test circuits: force VDD and VM, watch only the gates, and judge what is seen.

`verdicts` runs it all: `procedures` measure the numbers, `rules/` try the rules, and `explore`
tries random sequences. Each works on a `bench`, and takes its levels and times from a `spec`.
"""

from .verdicts import conform

__all__ = ["conform"]
