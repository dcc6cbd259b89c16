"""What a user does in the app."""

import json

from playwright.sync_api import expect

PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


class User:
    def __init__(self, page):
        self.page = page
        page.set_default_timeout(PATIENCE_MS)

    def visit(self, address):
        self.page.goto(address)
        self._connect()

    def reload(self):
        self.page.reload()
        self._connect()

    def _connect(self):
        self.page.wait_for_selector(".sheet[aria-busy=false]")

    def goes_on(self, action, *arguments):
        """An action that leads to another page."""
        with self.page.expect_navigation():
            action(*arguments)
        self._connect()

    def box(self, place):
        return self.page.locator(f'[data-place="{place}"]')

    def field(self, place):
        return self.box(place).locator("input, textarea").first

    def type(self, prefix="", **texts):
        for key, text in texts.items():
            self.field(prefix + key).fill(str(text))
            self.field(prefix + key).blur()

    def pick(self, place, option):
        self._pick(self.box(place).locator(".q-field"), option)

    def choose(self, label, option):
        self._pick(self.page.locator(".q-select", has_text=label).last, option)

    def _pick(self, select, option):
        select.click()
        self.page.get_by_role("option", name=option).first.click()
        expect(self.page.get_by_role("option")).to_have_count(0)

    def button(self, name):
        roles = [self.page.get_by_role(x, name=name, exact=True) for x in ("button", "link")]
        return roles[0].or_(roles[1]).last

    def click(self, name):
        self.button(name).click()

    def answer(self, verb, **texts):
        """Fill in the dialogue that is open."""
        dialogue = self.page.get_by_role("dialog")
        for label, text in texts.items():
            dialogue.get_by_label(label.replace("_", " ")).fill(text)
        dialogue.get_by_role("button", name=verb, exact=True).click()

    def accept(self):
        """Use what the dialogue shows. It holds the keyboard until it has closed."""
        self.answer("Use it")
        expect(self.page.get_by_role("dialog")).to_have_count(0)

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()

    def upload(self, button, *files):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name=button, exact=True).first.click()
        chooser.value.set_files(files)

    def read_as(self, heading, meaning=None, unit=None):
        """Correct a column of the upload that is shown."""
        row = self.page.locator(f'[data-heading="{heading}"]')
        if meaning:
            self._pick(row.locator(".q-select"), meaning)
        if unit:
            row.get_by_label("Unit in the file").fill(unit)

    def fits(self, width=400):
        """Nothing needs scrolling sideways, and no input lies off the screen."""
        before = self.page.viewport_size
        self.page.set_viewport_size({"width": width, "height": 800})
        self.page.wait_for_function(
            """() => document.documentElement.scrollWidth <= innerWidth
                && [...document.querySelectorAll(".q-field, .top a")].every(
                    x => x.getBoundingClientRect().right <= innerWidth)""",
            timeout=10_000,
        )
        self.page.set_viewport_size(before)

    def download(self, button):
        with self.page.expect_download() as download:
            self.click(button)
        return download.value.path()

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def tile(self, label):
        return self.page.locator(".tile", has_text=label)

    def traces(self, title, count=1):
        """The data of the chart with that title, once it has so many traces."""
        found = self.page.wait_for_function(
            """([title, count]) => {
                const charts = [...document.querySelectorAll(".chart")];
                const chart = charts.find(x => x.firstElementChild.textContent.includes(title));
                const data = chart?.querySelector(".js-plotly-plot")?.data;
                return data?.length == count && JSON.stringify(data);
            }""",
            arg=[title, count],
        )
        return json.loads(found.json_value())
