"""From marked clips to their network, and from an arrow to the EEG behind it."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.driving import settle, wait_in
from tests.networks import END, ONSET, add_clips, on_a_reference

ON_THE_LAST_ARROW = """() => {
    const plot = document.querySelector('[data-panel="network"] .plot');
    const [{ x, y }, { xaxis, yaxis }] = [plot._fullData.findLast((trace) => trace.meta?.click), plot._fullLayout];
    const box = plot.querySelector(".nsewdrag").getBoundingClientRect();
    return [box.left + xaxis.l2p(x[5]), box.top + yaxis.l2p(y[5])];
}"""


@pytest.fixture
def server(shared_server):
    return shared_server


def test_the_network_fills_in_and_an_arrow_leads_to_its_two_channels(page, shared_workspace, tmp_path):
    patient_id = add_clips(shared_workspace, tmp_path, map(on_a_reference, range(2)), "Network")
    page.goto(f"/patients/{patient_id}/network")
    headline = page.locator("[data-panel=network] .headline")
    expect(headline).to_contain_text(
        "Seizures 1 and 2 pooled, in bipolar pairs. Early in the seizure, LA1-LA2 drives RA1-RA2. Late in the seizure,"
    )
    wait_in(page, "() => !document.querySelector('[data-incomplete]')", pause=100)
    settle(page)
    page.get_by_text("As recorded", exact=True).click()
    expect(headline).to_contain_text("As recorded, direction depends on the reference electrode.")
    page.get_by_text("Bipolar", exact=True).click()
    expect(headline).to_contain_text("in bipolar pairs")
    settle(page)

    page.mouse.click(*page.evaluate(ON_THE_LAST_ARROW))
    page.get_by_role("link", name="Open the EEG of LA1-LA2 and RA1-RA2").click()
    wait_in(page, "() => ictaflow.viewer.state.stay?.traces")
    assert page.evaluate("ictaflow.viewer.state.stay.traces.map((trace) => trace.name)") == ["LA1-LA2", "RA1-RA2"]
    assert ONSET < float(parse_qs(urlsplit(page.url).query)["t"][0]) % 10_800 < END
