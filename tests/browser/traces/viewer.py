"""Driving the trace viewer, and reading its canvas."""

import json
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np

from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.marks import MarkContent, add_marks, content_of, save_mark
from dashboard.services.patient import load_patient
from tests.browser.driving import wait_in
from tests.lab.people import password_of

_DRAWN = '() => Boolean(document.querySelector("[data-screen]:not([data-leaving]) .viewer[data-state=drawn]"))'
_IN_ADDRESS = """() => {
    const rounded = (value) => (typeof value === "number" ? Number(value.toFixed(4)) : value);
    const text = (value) => [value ?? ""].flat().map(rounded).join("_");
    const [view, query] = [ictaflow.viewer.state.view, ictaflow.query()];
    return Object.keys(view).every((key) => text(view[key]) === text(query[key]));
}"""
_INK = """(row) => {
    const { parts, frame: { box } } = ictaflow.viewer.state;
    const [top, height] = [box.top + 2, box.bottom - box.top - 4];
    const { data } = parts.page.getContext("2d").getImageData(0, top, box.width, height);
    const points = [];
    for (let y = 0; y < height; y += 1) {
        if (box.row(top + y) !== row) continue;
        for (let x = box.left; x < box.right; x += 1) {
            const at = 4 * (y * box.width + x);
            const [red, green, blue] = [data[at], data[at + 1], data[at + 2]];
            const drawn = Math.max(red, green, blue) - Math.min(red, green, blue) > 40;
            if (drawn) points.push([x + 0.5, (box.y(row) - top - y) / box.millimetre]);
        }
    }
    return JSON.stringify(points); // far quicker to pass than an array
}"""
_HOLD = """async ([key, repeats]) => {
    const frames = [];
    ictaflow.on("viewer-frame", () => {
        const { view, frame } = ictaflow.viewer.state;
        frames.push({ asked: view.start, fetched: Math.round(frame.page.pieces[0].start) });
    });
    for (let count = 0; count < repeats || (frames.length < 2 && count < 1000); count += 1) {
        document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, repeat: count > 0, bubbles: true }));
        await new Promise((resolve) => setTimeout(resolve, 33));
    }
    while (ictaflow.viewer.pages.isLoading()) await new Promise((resolve) => setTimeout(resolve, 10));
    return frames;
}"""
SPY_ON_TEXT = """() => {
    const write = CanvasRenderingContext2D.prototype.fillText;
    window.written = [];
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        window.written.push(text);
        write.call(this, text, ...place);
    };
}"""


def drawn(page):
    wait_in(page, _DRAWN)


def open_traces(page, patient_id, **query):
    page.goto(f"/patients/{patient_id}/traces?{urlencode(query)}")
    drawn(page)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    drawn(page)


def type_line(page, text):
    page.keyboard.insert_text(text)
    press(page, "Enter")


def hold_key(page, key, repeats):
    """At a keyboard's rate. Gives, for each paint, the start that was asked for and that of the samples drawn.

    On a slow machine the key is held for longer, until a second page is painted.
    """
    return page.evaluate(_HOLD, [key, repeats])


def picture_text(page):
    """Saves the page as a picture, and gives the download and the lines that were written on it."""
    page.evaluate(SPY_ON_TEXT.replace("window.written.push(text)", "this.canvas.isConnected || written.push(text)"))
    with page.expect_download() as download:
        press(page, "Control+s")
    return download.value, list(dict.fromkeys(page.evaluate("written")))


def view_of(page):
    return page.evaluate("ictaflow.viewer.state.view")


def shown(page):
    """The names of the painted traces, in order."""
    return page.evaluate("ictaflow.viewer.state.frame.stay.traces.map((trace) => trace.name)")


def pixel_of(page, canvas, x, y):
    """Red, green and blue at a device pixel."""
    script = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
    return page.locator(canvas).evaluate(script, [x, y])[:3]


def address_of(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def reopen_from_address(page):
    """The address follows the view after a pause, and until then may hold any earlier one."""
    wait_in(page, _IN_ADDRESS)
    page.evaluate("localStorage.clear()")
    page.reload()
    drawn(page)


def box_of(page, expression):
    """An expression in `box`, the painted page's geometry in device pixels."""
    return page.evaluate(f"(({{ box }}) => {expression})(ictaflow.viewer.state.frame)")


def point_at(page, seconds, row=0):
    """Where a time and a trace are in the window."""
    canvas = page.locator(".overlay").bounding_box()
    x, y = box_of(page, f"[box.x({seconds}) / box.ratio, box.y({row}) / box.ratio]")
    return canvas["x"] + x, canvas["y"] + y


def peak_of(page, row=0):
    """From the canvas's coloured pixels: the x of a trace's furthest point, and its millimetres above the line."""
    points = json.loads(page.evaluate(_INK, row))
    furthest = max(abs(height) for _, height in points)
    tip = [point for point in points if abs(point[1]) > furthest - 0.3]
    return sum(x for x, _ in tip) / len(tip), max((height for _, height in tip), key=abs)


def saved(page):
    wait_in(page, '() => document.querySelector(".saved").textContent === "Saved"')


def stored_marks(server, patient_id, deleted=False):
    """In order of recording and onset."""
    marks = [mark["content"] for mark in json.loads(server.get(f"/api/patients/{patient_id}/marks"))]
    return sorted((m for m in marks if m["deleted"] == deleted), key=lambda m: (m["recording_id"], m["onset"]))


def burst(samples, rate, seconds, row=0):
    """Add a sharp wave of -300 µV with its peak at a time."""
    samples[row] -= 300 * np.exp(-0.5 * ((np.arange(samples.shape[1]) / rate - seconds) / 0.015) ** 2)
    return samples


def sent(page):
    """Wait until every change has had its answer, which may be a question."""
    wait_in(page, "() => ictaflow.outbox.changes().every((change) => change.refused)")


def type_field(page, title, text):
    """In the editor of the selected mark."""
    field = page.locator(".editor").get_by_label(title, exact=True)
    field.fill(text)
    field.press("Enter")


def save_as_ben(workspace, patient_id, **fields):
    """A colleague changes the patient's first mark, or with an `onset` and `kind` makes a new one."""
    with acting_as(Actor("ben", "clinician")):
        patient = load_patient(workspace, patient_id)
        if "kind" in fields:
            add_marks(workspace.catalog, patient_id, [MarkContent(recording_id=patient.recording_ids[0], **fields)])
        else:
            row = patient.marks[0].row
            save_mark(workspace.catalog, patient_id, row.id, content_of(row).changed(**fields), row.version)


def log_in(page, name):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password_of(name))
    page.get_by_role("button", name="Log in").click()
    drawn(page)
