"""Two clinicians mark, edit, undo and lose the network at random. The history of each mark is then judged.

Every value that is typed is unique, so the history shows whose it is, and who replaced it.
"""

import random
from collections import Counter
from datetime import timedelta
from itertools import combinations, pairwise

import numpy as np
import pytest

from dashboard.catalog.marks import list_marks, mark_history
from dashboard.services.workspace import Workspace
from tests.browser.driving import forgive_failed_requests, open_page, wait_in
from tests.browser.traces.viewer import log_in, point_at, sent, type_field
from tests.lab.people import add_people
from tests.patients import START, add_files, write_recording
from tests.processes import Server

FIELDS = ("onset", "end", "channels", "type", "note")
OFFSETS = {1: 0, 2: 30}
"""Of the two recordings, by id. Onsets are typed in both."""
MARKS = "ictaflow.viewer.marks.all()"
STEPS = {"mark": 1, "edit": 12, "delete": 1, "undo": 4, "redo": 1, "switch_line": 3, "answer": 2}
"""How often each is taken."""


def value_of(content, field):
    value = content[field]
    if field in ("onset", "end") and value is not None:
        return round(value + OFFSETS[content["recording_id"]], 3)
    return " ".join(value) if field == "channels" else value


def differing(one, other):
    return {field for field in (*FIELDS, "deleted") if value_of(one, field) != value_of(other, field)}


def unique_values(chance):
    values = {
        "onset": [tenths / 10 for tenths in range(10, 500)],
        "end": [tenths / 10 for tenths in range(510, 1100)],
        "channels": [f"LT{one} LT{other}" for one, other in combinations(range(1, 21), 2)],
        "type": [f"type {number}" for number in range(500)],
        "note": [f"note {number}" for number in range(500)],
    }
    return {field: chance.sample(each, len(each)) for field, each in values.items()}


class Clinician:
    def __init__(self, page, chance, values):
        self.page, self.chance, self.values = page, chance, values
        self.line, self.posted, self.typed, self.asked, self.choices = "up", {}, [], set(), Counter()
        self.may_replace = set()
        """What was on their screen when they changed that field, or in a question that they answered so."""
        page.route("**/api/patients/**", self.carry)

    def carry(self, route):
        if change := route.request.post_data_json:
            self.posted[change["change_id"]] = change
        if self.line == "up":
            return route.fallback()
        if self.line == "answers lost" and change:
            route.fetch()
        return route.abort()

    def catch_up(self, catalog):
        self.page.evaluate("ictaflow.emit('tick', {})")
        sent(self.page)
        self.page.evaluate("ictaflow.emit('revision')")
        versions = sum(row.version for row in rows_of(catalog))
        wait_in(self.page, f"() => {MARKS}.reduce((sum, mark) => sum + mark.version, 0) === {versions}")

    def select(self):
        """One of the first few, so that the two often meet."""
        marks = [mark for mark in self.page.evaluate(MARKS) if not mark["content"]["deleted"]]
        if not marks:
            return self.mark()
        mark = self.chance.choice(marks[:2])
        self.page.evaluate("(id) => ictaflow.viewer.marks.select(id)", mark["id"])
        return mark

    def sees(self, mark_id, content, fields):
        self.may_replace |= {(mark_id, field, value_of(content, field)) for field in fields}

    def gives_up(self, mark_id):
        """Their unsent edits go with a mark that they delete, or agree to the deletion of."""
        unsent = [change for change in self.page.evaluate("ictaflow.outbox.changes()") if change["id"] == mark_id]
        self.asked |= {(mark_id, change["field"], value_of(change["content"], change["field"])) for change in unsent}

    def mark(self):
        self.page.mouse.move(*point_at(self.page, self.values["onset"].pop() + 0.05))
        self.page.keyboard.press("o")

    def edit(self):
        if mark := self.select():
            field = self.chance.choice(FIELDS)
            self.sees(mark["id"], mark["content"], [field])
            self.typed.append((mark["id"], field, value := self.values[field].pop()))
            type_field(self.page, field.title(), str(value))

    def delete(self):
        if mark := self.select():
            self.sees(mark["id"], mark["content"], FIELDS)
            self.gives_up(mark["id"])
            self.page.keyboard.press("Backspace")

    def undo(self):
        self.page.keyboard.press("Control+z")

    def redo(self):
        self.page.keyboard.press("Control+y")

    def switch_line(self):
        self.line = self.chance.choice(["down", "down", "answers lost"]) if self.line == "up" else "up"

    def answer(self):
        """The first question, if there is one."""
        if not (questions := self.page.evaluate("ictaflow.outbox.questions()")):
            return False
        mark_id, field, base, refused = (questions[0][key] for key in ("id", "field", "base", "refused"))
        assert "yours" in refused, refused["words"]
        theirs, yours = refused["theirs"]["content"], refused["yours"]
        assert differing(theirs, yours) <= {field, "deleted"}
        assert theirs["deleted"] or yours["deleted"] or field in differing(base, theirs), "a needless question"
        choice = self.chance.choice(["Keep theirs", "Use mine"])
        if choice == "Use mine":
            self.sees(mark_id, theirs, FIELDS if yours["deleted"] else [field])
        self.asked.add((mark_id, field, value_of(yours, field)))
        if theirs["deleted"] and choice == "Keep theirs":
            self.gives_up(mark_id)
        self.choices[choice] += 1
        self.page.locator(".refusal").first.get_by_role("button", name=choice).click()
        return True


def rows_of(catalog):
    with catalog.read() as session:
        return [*list_marks(session, 1), *list_marks(session, 1, deleted=True)]


def check_history(versions, people):
    """No version replaces or deletes a value that its editor had not seen, and an undo reverses one of their own."""
    mark_id, made_by = versions[0].mark_id, {version.change_id: version for version in versions}
    assert len(made_by) == len(versions), "a change was stored twice"
    for older, newer in pairwise(versions):
        editor, fields = people[newer.editor], differing(older.content, newer.content)
        if undoes := editor.posted[newer.change_id].get("undoes"):
            undone = made_by[undoes]
            before = versions[undone.version - 2].content if undone.version > 1 else undone.content | {"deleted": True}
            assert undone.editor == newer.editor
            assert fields <= differing(before, undone.content)
            assert not fields & (differing(newer.content, before) | differing(older.content, undone.content))
            assert not newer.content["deleted"] or not differing(older.content, undone.content)
            continue
        for field in FIELDS if newer.content["deleted"] else fields - {"deleted"}:
            value = value_of(older.content, field)
            writer = next(version for version in versions if value_of(version.content, field) == value).editor
            assert writer == newer.editor or not value or (mark_id, field, value) in editor.may_replace


def check_typed(person, histories):
    """What they typed was stored, or put to them in a question, unless they undid, retyped or deleted it."""
    undone = [person.posted[change["undoes"]] for change in person.posted.values() if change.get("undoes")]
    for (mark_id, field), value in {(mark_id, field): value for mark_id, field, value in person.typed}.items():
        contents = [version.content for version in histories[mark_id]] + [change["content"] for change in undone]
        assert value in [value_of(content, field) for content in contents] or (mark_id, field, value) in person.asked


@pytest.mark.parametrize(
    ("seed", "steps"), [(0, 120), *(pytest.param(seed, 400, marks=pytest.mark.study) for seed in range(1, 9))]
)
def test_no_saved_field_is_lost_without_a_question(browser, data_folder, tmp_path, seed, steps):
    chance, noise = random.Random(seed), np.random.default_rng(0).normal(0, 20, (20, 120 * 50))
    first = write_recording(tmp_path / "a.edf", noise[:, : 30 * 50], 50)
    second = write_recording(tmp_path / "b.edf", noise[:, 30 * 50 :], 50, start=START + timedelta(seconds=30))
    values, people = unique_values(chance), {}
    with Workspace(data_folder) as workspace:
        add_files(workspace, first, second)
        add_people(workspace.catalog, {"cleo": "clinician", "ben": "clinician"})
        with Server(data_folder) as server:
            for name in ("cleo", "ben"):
                page = open_page(browser, server.url)
                page.goto("/patients/1/traces?start=0&length=120&rows=8")
                log_in(page, name)
                people[name] = Clinician(page, chance, values)
            for step in chance.choices(list(STEPS), list(STEPS.values()), k=steps):
                getattr(actor := chance.choice(list(people.values())), step)()
                for person in sorted(people.values(), key=lambda person: person is not actor):
                    if person.line == "up":
                        person.catch_up(workspace.catalog)
            for person in people.values():
                person.line = "up"
                person.catch_up(workspace.catalog)
                while person.answer():
                    person.catch_up(workspace.catalog)
            histories = {row.id: mark_history(workspace.catalog, 1, row.id) for row in rows_of(workspace.catalog)}
            for person in people.values():
                person.catch_up(workspace.catalog)
                on_screen = {mark["id"]: mark["content"] for mark in person.page.evaluate(MARKS)}
                assert on_screen == {mark_id: versions[-1].content for mark_id, versions in histories.items()}
                person.page.unroute_all(behavior="ignoreErrors")
                forgive_failed_requests(person.page)
                assert not person.page.faults
                person.page.context.close()
    for versions in histories.values():
        check_history(versions, people)
    for person in people.values():
        check_typed(person, histories)
    choices = sum((person.choices for person in people.values()), Counter())
    print(f"{sum(map(len, histories.values()))} versions of {len(histories)} marks; answers: {dict(choices)}")
    assert choices, "the two never clashed"
