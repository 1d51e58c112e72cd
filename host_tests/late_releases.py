"""The seeded runs that miss promise 1's 12 ms. docs/performance.md says how often that happens.

They xfail, and the window stays as it is. Any change to the loop's timing moves such a release
from one run to another, so this table must then be made again.
"""

import pytest

MOST_LATE_S = 0.012
WORST_MISS_S = 0.0138  # as the docs give it. A known miss that grows past this fails.
# By the run's parameters, how many of its releases are late. Most run only with `-m exhaustive`.
KNOWN_MISSES = {
    "100-ap9101c-aa": 1,
    "100-ap9101c-ai": 1,
    "100-ap9101c-au": 1,
    "100-ap9101c-bn": 1,
    "100-ap9101c-bw": 1,
    "100-ap9101ca-aa": 1,
    "100-ap9101ca-ac": 1,
    "100-ap9101ca-ad": 1,
    "100-ap9101ca-ae": 1,
    "100-ap9101ca-ag": 1,
    "100-ap9101ca-ak": 1,
    "100-ap9101ca-am": 1,
    "100-ap9101ca-an": 1,
    "100-ap9101ca-ao": 1,
    "100-ap9101ca-az": 2,
    "100-ap9101ca-ba": 2,
    "100-ap9101ca-bb": 2,
    "100-ap9101ca-bh": 1,
    "100-ap9101ca-bk": 1,
    "100-ap9101ca-bp": 2,
    "100-ap9101ca-bt": 1,
    "100-ap9101ca-cc": 1,
    "100-ap9101ca-ch": 1,
    "100-ap9101ca-cj": 1,
    "100-bq29740": 1,
    "100-s-8261aci": 1,
}


def assert_in_time(request, lateness_s):
    """Each release must come after its delay, and at most 12 ms after."""
    assert min(lateness_s) >= 0
    assert max(lateness_s) <= WORST_MISS_S
    late_ms = [round(1000 * late_s, 3) for late_s in lateness_s if late_s > MOST_LATE_S]
    assert len(late_ms) == KNOWN_MISSES.get(request.node.callspec.id, 0), f"late by {late_ms} ms"
    if late_ms:
        pytest.xfail(f"of {len(lateness_s)} releases, these were late: {late_ms} ms")
