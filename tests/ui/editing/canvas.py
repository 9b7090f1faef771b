"""Work the Edit page with a real mouse and keyboard."""

from playwright.sync_api import Expect

from tests.browser.driving import visit

# The default wait of five seconds is too short on a busy machine.
expect = Expect()
expect.set_options(timeout=30_000)

RUNNING_EXAMPLE_POINTS = ((100, 320), (290, 170), (290, 450), (540, 450))


class Canvas:
    """Points are pixels from the drawing's top left corner; parts are found by name."""

    def __init__(self, page, server):
        self.page = page
        visit(page, f"{server}/edit")
        self.drawing = page.locator("svg.drawing")
        self.panel = page.locator(".editor .panel")
        self.status = page.locator(".editor .status")
        self.states = self.drawing.locator(".state")
        self.button("A blank canvas").click()
        page.locator(".editor .empty").wait_for()

    def at(self, x, y):
        box = self.drawing.bounding_box()
        return box["x"] + x, box["y"] + y

    def _centre(self, selector):
        box = self.drawing.locator(selector).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def state(self, name):
        return self._centre(f'.state[data-name="{name}"] .body')

    def ring(self, name):
        x, y = self.state(name)
        height = self.drawing.locator(f'.state[data-name="{name}"] .body').bounding_box()["height"]
        return x, y + height * 0.62

    def dot(self, name):
        return self._centre(f'.action[data-name="{name}"] .dot')

    def add_state(self, x, y):
        self.page.mouse.dblclick(*self.at(x, y))

    def drag(self, start, *waypoints):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        for point in waypoints:
            self.page.mouse.move(*point, steps=2)
        self.page.mouse.up()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def type(self, text):
        """Tabs and newlines are pressed as keys."""
        for letter in text:
            self.page.keyboard.press("Tab") if letter == "\t" else self.page.keyboard.type(letter)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).first

    def paste(self, text):
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.press("Control+v")

    def acknowledged(self):
        """Wait until what the page shows is Python's draft, and no guess."""
        expect(self.page.locator(".editor")).to_have_attribute("aria-busy", "false")

    def state_names(self):
        self.acknowledged()
        return self.states.evaluate_all("states => states.map((state) => state.dataset.name)")

    def rows(self):
        """The table as it reads, each row's cells joined by spaces."""
        self.acknowledged()
        return self.page.locator("table.actions tbody tr:not(.new)").evaluate_all(
            """rows => rows.map((row) =>
                [...row.querySelectorAll("input")].map((cell) => cell.value || cell.placeholder).join(" "))"""
        )

    def draw_running_example(self):
        for point in RUNNING_EXAMPLE_POINTS:
            self.add_state(*point)
        self.drag(self.ring("s1"), self.state("s2"))
        self.drag(self.state("s1"), self.state("s2"))
        self.drag(self.dot("a2"), self.state("s3"))
        self.drag(self.ring("s2"), self.state("s2"))
        self.type("\t\t2")
        self.drag(self.ring("s3"), self.state("s3"))
        self.type("\t\t1")
        self.drag(self.dot("a4"), self.state("s4"))
        self.type("3/10")
        self.drag(self.state("s3"), self.at(290, 550), self.state("s3"))
        self.drag(self.ring("s4"), self.state("s3"))
        self.type("\t1\n")
