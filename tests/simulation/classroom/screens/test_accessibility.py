"""A lesson by keyboard alone. What a screen reader would say is taken from the page's live regions."""

import pytest
from playwright.sync_api import expect

from tests.simulation.classroom.screens.pages import (
    PHONE,
    assert_accessible,
    assert_on_one_screen,
    tab_to,
)

# A screen reader speaks what is added to a live region, and a new name or description of what has the focus.
LISTENER = """
window.heard = [];
new MutationObserver((changes) => {
  for (const { target, addedNodes, attributeName } of changes) {
    const focus = document.activeElement, element = target.closest ? target : target.parentElement;
    const live = element?.closest("[aria-live=polite], [role=status], [role=alert], output");
    const describes = element?.id && element.id === focus?.getAttribute("aria-describedby");
    if (attributeName && target === focus) heard.push(target.getAttribute(attributeName));
    if (live || describes) heard.push(...[...addedNodes].map((node) => node.textContent));
  }
}).observe(document, { subtree: true, childList: true, attributeFilter: ["aria-label", "aria-valuetext"] });
"""


def hears(page, *words):
    """Wait for these words, and return all that was said since the last call."""
    page.wait_for_function(
        "(words) => words.every((some) => heard.join(' ').includes(some))", arg=words
    )
    return page.evaluate("heard.splice(0)")


def hit(page, query):
    tab_to(page, query)
    page.keyboard.press("Enter")


@pytest.mark.slow
@pytest.mark.parametrize("lesson", ["lesson-mean-and-median", "lesson-predictions"])
def test_a_lesson_by_keyboard_and_screen_reader(classroom, screen, lesson):
    server = classroom(lesson)
    teacher = screen(f"{server.url}/teacher#{server.key}")
    projector = screen(f"{server.url}/projector#{server.projector}")
    phone = screen(f"{server.url}/?code={server.code}", LISTENER, **PHONE)
    expect(phone.get_by_label("Your name")).to_be_focused()
    assert_accessible(phone)
    phone.keyboard.type("Ann\n")
    view = server.view()
    hears(phone, view["title"], view["brief"])
    expect(projector.locator("#brief")).to_contain_text(f"{view['title']}. {view['brief']}")
    assert_accessible(phone, projector, teacher)

    tab_to(teacher, "#seconds")
    teacher.keyboard.type("900\n")
    expect(phone.locator("#play-title")).to_be_focused()
    home = phone.locator("#home").text_content()
    hears(phone, view["rule"]["sentence"], f"Your secret home: {home}", "seconds left")
    expect(phone.locator("#board-words")).to_contain_text(f"Homes: {home}")
    tab_to(phone, "#board")
    for _ in range(2):
        phone.keyboard.press("ArrowRight")
        said = hears(phone, "Saved: you report")
        assert len(said) == 1, said
    assert_on_one_screen(phone, "clock", "board", "status")
    assert_accessible(phone, projector, teacher)

    tab_to(phone, "#x")
    hit(teacher, "#pause")
    assert hears(phone, "paused") == ["The round is paused."]
    expect(phone.locator("#x")).to_be_focused()
    expect(teacher.locator("#resume")).to_be_focused()
    expect(phone.locator("#status")).not_to_contain_text("You may still change it")
    assert_accessible(phone, projector)
    hit(teacher, "#resume")
    hears(phone, "The round goes on.")
    expect(phone.locator("#x")).to_be_focused()
    hit(teacher, "#extend")
    hears(phone, "Time was added.")

    hit(teacher, "#close")
    expect(phone.locator("#result-title")).to_be_focused()
    hears(phone, "Your lie", "would have")
    expect(
        phone.get_by_role("img", name="What you would have paid, for each report")
    ).to_be_visible()
    expect(projector.get_by_role("img", name="Facilities:")).to_be_visible()
    assert_accessible(phone, projector, teacher)

    hears(phone, server.act("stage", stage=len(view["stages"]) - 1)["brief"])
    server.act("open", seconds=600)
    tab_to(phone, "#board")
    phone.keyboard.press("ArrowUp")
    hears(phone, "Saved", server.view()["rule"]["sentence"])
    assert_on_one_screen(phone, "clock", "board", "status")
    if is_attack := lesson == "lesson-predictions":
        assert_accessible(phone, projector)
    # The phone's clock jumps to the round's last seconds.
    phone.evaluate("""() => {
      const [minutes, seconds] = document.getElementById("clock").textContent.split(":").map(Number);
      const now = performance.now.bind(performance);
      performance.now = () => now() + 1000 * (60 * minutes + seconds - 9);
    }""")
    assert len(hears(phone, "seconds left")) == 1
    server.close()
    hears(phone, "with your spot" if is_attack else "No lie would have paid")
    if is_attack:
        expect(phone.get_by_role("img", name="The damage of each spot: from")).to_be_visible()
        assert_accessible(phone, projector)

    hit(teacher, "#end")
    hears(phone, "The game has ended.")
    expect(phone.locator("#summary-title")).to_be_focused()
    expect(phone.locator("#summary-rows")).to_contain_text("A lie could have paid in")
    expect(projector.locator("#debrief-table")).to_contain_text("Could gain")
    assert_accessible(phone, projector, teacher)
    keyless = screen(f"{server.url}/teacher")
    expect(keyless.locator("#keyless")).to_be_visible()
    assert_accessible(keyless)
