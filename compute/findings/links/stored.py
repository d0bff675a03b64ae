"""The test that an analysis's own stored values allow: for a long span, and for a clip until it is rotated."""

from compute.errors import InputError
from compute.estimators.contract import Kind
from compute.findings.areas.flow import require_pairs
from compute.findings.links.by_baseline import links_by_baseline
from compute.findings.links.by_surrogates import links_by_surrogates
from compute.findings.links.rule import FEWEST_WINDOWS, Links
from compute.findings.record import FlowRecord


def surviving_links(record: FlowRecord) -> Links:
    """Surrogates serve where the baseline cannot."""
    if record.output.kind is Kind.CHANNEL:
        raise InputError(f"{record.output.label} has one value a channel, so it has no links to test.")
    require_pairs(record)
    steady = record.for_tests()
    windows = int(steady.separate_windows().sum())
    if record.baseline is not None and windows >= FEWEST_WINDOWS:
        return links_by_baseline(steady)
    if record.test is not None:
        return links_by_surrogates(record.trusted())
    if record.baseline is None:
        raise InputError("Links could not be tested: this analysis did not measure its bias, and has no surrogates.")
    raise InputError(
        f"Links are tested over {FEWEST_WINDOWS} windows or more that do not overlap and hold no onset or end, and "
        f"this span has {windows}. Select a longer one, or run the analysis with surrogates."
    )
