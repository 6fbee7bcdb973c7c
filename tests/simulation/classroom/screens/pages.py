"""What the browser tests do with a page."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
expect.set_options(timeout=60_000)
# A text's box is higher than its letters, hence the slack.
CLASHES = """() => {
  const box = (node) => node.getBoundingClientRect();
  const shown = (query) => [...document.querySelectorAll(query)].filter((node) => box(node).width);
  const shared = (low, high) => (a, b) =>
    Math.min(box(a)[high], box(b)[high]) - Math.max(box(a)[low], box(b)[low]);
  const across = shared("left", "right"), down = shared("top", "bottom");
  const cut = (text) => across(text, text.ownerSVGElement) < box(text).width - 1
    || down(text, text.ownerSVGElement) < 0.8 * box(text).height;
  const covered = (count) => shown(".tally, .maps .facility").some((other) =>
    other !== count && across(count, other) > 4 && down(count, other) > 0.45 * box(count).height);
  const faulty = [...shown("svg text").filter(cut), ...shown(".tally").filter(covered)];
  return faulty.map((text) => text.textContent);
}"""


def assert_fits(*pages):
    """No page scrolls sideways, and the projector does not scroll at all."""
    for page in pages:
        root, size = "document.documentElement", page.viewport_size
        assert page.evaluate(f"{root}.scrollWidth") <= size["width"], page.url
        if "/projector" in page.url:
            assert page.evaluate(f"{root}.scrollHeight") <= size["height"]


def assert_readable(projector):
    """It fits, no picture cuts a label off, and no count lies on another or on a facility."""
    assert_fits(projector)
    # The pictures are fitted to their room a frame after the words have changed.
    projector.wait_for_timeout(200)
    assert projector.evaluate(CLASHES) == []


def assert_accessible(*pages):
    for page in pages:
        found = Axe().run(page)
        assert not found.violations_count, found.generate_report()


def assert_on_one_screen(page, *ids):
    """They can all be seen without scrolling, and the bar at the foot covers none."""
    page.evaluate("scrollTo(0, 0)")
    bar = page.locator("#steering").bounding_box()
    for name in ids:
        box = page.locator(f"#{name}").bounding_box()
        assert box["height"], name
        assert box["y"] + box["height"] <= (bar["y"] if bar else page.viewport_size["height"]), name


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def joined(screen, server, name, script="", url=None):
    page = screen(f"{url or server.url}/?code={server.code}", script, **PHONE)
    page.get_by_label("Your name").fill(name)
    assert_fits(page)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="You are in")).to_be_visible()
    return page


def heaped(page, kind):
    """How many the marks of this kind stand for, heap by heap, on the class's map."""
    marks = page.locator(f"#class-board path.{kind}")
    return marks.evaluate_all("marks => marks.map(mark => Number(mark.dataset.count ?? 1))")


def tab_to(page, query):
    """Reach a control with the Tab key alone, once it is ready."""
    expect(page.locator(query).first).to_be_visible()
    expect(page.locator(query).first).to_be_enabled()
    for _ in range(60):
        if page.evaluate("(query) => document.activeElement.matches(query)", query):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the Tab key does not reach {query}")
