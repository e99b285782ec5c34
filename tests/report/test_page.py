"""The report in a real browser. Every test also fails on a console error or a request."""

import re
import shutil
from contextlib import contextmanager
from dataclasses import replace

import pytest
from odd_plans import (
    AWKWARD_NAMES,
    ODD_PLANS,
    awkward_names,
    sample,
    small_front,
    with_clock,
)
from planner_plans import (
    after_a_breakdown,
    berth_plan,
    line_up,
    long_day,
    real_cranes,
    simulated,
    with_extra_time,
)

import qcsp

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")


@pytest.fixture(scope="module")
def tab():
    flags = ["--disable-background-networking", "--disable-gpu", "--disable-quic"]
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=CHROMIUM, args=flags, ignore_default_args=["--hide-scrollbars"]
        )
        # Far from UTC, to show that the reader's time zone shifts nothing.
        yield browser.new_page(
            viewport={"width": 1200, "height": 1400}, offline=True, timezone_id="Asia/Kathmandu"
        )
        browser.close()


@pytest.fixture
def show(tab, tmp_path):
    file = tmp_path / "report.html"
    heard = []
    events = ("console", "pageerror", "request")

    def listen(event):
        heard.append(getattr(event, "url", str(event)).partition("#")[0])

    def show(instance, result, view=""):
        qcsp.write(result, file, instance=instance)
        tab.goto(file.as_uri() + view)
        return tab

    for event in events:
        tab.on(event, listen)
    yield show
    for event in events:
        tab.remove_listener(event, listen)
    assert {address for address in heard if not address.startswith("data:")} == {file.as_uri()}


@contextmanager
def screen(tab, width, height):
    usual = tab.viewport_size
    tab.set_viewport_size({"width": width, "height": height})
    try:
        yield
    finally:
        tab.set_viewport_size(usual)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def crane_bays(page):
    """Where the cranes are drawn, read against the numbers along the quay."""
    ticks = page.locator("#quay .quay-bay")
    one, two = (float(ticks.nth(index).get_attribute("x")) for index in (0, 1))
    places = page.locator("#quay .crane").evaluate_all("all => all.map(c => c.getCTM().e)")
    return [round(1 + (place - one) / (two - one), 2) for place in places]


def point_at(page, time, bay):
    """The pixel of a time and a bay, read against the diagram's tick labels."""

    def along(selector, axis, value):
        box = page.locator("#diagram").bounding_box()
        (a, at_a), (b, at_b) = (
            (float(tick.text_content()), float(tick.get_attribute(axis)))
            for tick in page.locator(selector).all()[:2]
        )
        return box[axis] + at_a + (value - a) * (at_b - at_a) / (b - a)

    return along("#diagram .tick:not(.end)", "x", time), along("#diagram .tick.end", "y", bay)


def times_in_view(page):
    return [int(text) for text in texts(page, "#diagram .tick:not(.end)") if text != "Bay"]


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    return qcsp.read_plan(download.value.path())


def test_the_slider_moves_the_cranes(show):
    page = show(*sample("give-way"))
    assert crane_bays(page) == [1, 4, 6]
    page.fill("#time", "6")
    assert crane_bays(page) == [2.5, 4.5, 6.5]
    page.fill("#time", "10")
    assert crane_bays(page) == [4, 6, 8]
    assert texts(page, "#quay .crane .tick") == ["work", "off duty", "off duty"]
    assert page.input_value("#now") == "10"


def test_play_runs_until_it_is_paused(show):
    page = show(*sample("ten-bays"))
    page.click("#play")
    playwright.expect(page.locator("#now")).not_to_have_value("0", timeout=30_000)
    page.fill("#time", "13")
    assert (page.text_content("#play"), crane_bays(page)) == ("Play", [2, 5, 8])


def test_hovering_describes_jobs_paths_and_vessels(show):
    page = show(*sample("give-way"))
    expected = {
        (10, 4): "QC1 works on V1\nBay 4, task 1\n9 to 12 (3)",
        (1, 1): "QC1 waits at bay 1\n0 to 3 (3)",
        (6, 2.5): "QC1 travels from bay 1 to bay 4\n3 to 9 (6)",
        (2, 3.6): "V1\nLies at bays 4 to 4\nArrives 0\nWorked 9 to 12 (3)",
    }
    for place, tooltip in expected.items():
        page.mouse.move(*point_at(page, *place))
        assert page.inner_text("#tooltip") == tooltip
    page.mouse.move(*point_at(page, 11, 2))
    assert page.is_hidden("#tooltip")


def test_the_diagram_zooms_pans_and_sets_the_time(show):
    page = show(*sample("ten-bays"))
    whole = times_in_view(page)
    page.click("#zoom-in")
    assert times_in_view(page) == list(range(7, 19))
    start, end = point_at(page, 15, 6), point_at(page, 12, 6)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end)
    page.mouse.up()
    assert (times_in_view(page), page.input_value("#time")) == (list(range(10, 22)), "0")
    page.mouse.click(*point_at(page, 17, 6))
    assert page.input_value("#time") == "17"
    page.click("#zoom-reset")
    assert times_in_view(page) == whole
    page.mouse.dblclick(*point_at(page, 1, 6))
    assert times_in_view(page) == list(range(1, 13))


def test_only_ctrl_and_the_wheel_zoom(show):
    page = show(*sample("ten-bays"))
    x, y = point_at(page, 1, 6)
    for ctrl, last in (False, 24), (True, 16):
        wheel = {"deltaY": -100, "ctrlKey": ctrl, "clientX": x, "clientY": y}
        page.dispatch_event("#diagram", "wheel", wheel)
        assert times_in_view(page)[-1] == last


def test_a_vessels_row_zooms_to_it(show):
    instance, front = small_front()
    page = show(instance, front[0])
    page.click("#vessels button:text-is('late')")
    assert (times_in_view(page), page.input_value("#time")) == (list(range(11, 17)), "12")


def test_a_click_on_the_front_changes_the_plan_and_its_download(show):
    instance, front = small_front()
    page = show(instance, front)
    assert page.text_content("#caption").startswith("Plan 1 of 3")
    before = page.inner_html("#diagram")
    page.click(".point[data-plan='3']")
    assert page.text_content("#caption").startswith("Plan 3 of 3")
    assert page.inner_html("#diagram") != before
    assert texts(page, "#vessels td[data-heading=Cranes]") == ["QC1", "QC2"]
    plan = downloaded(page)
    assert plan.jobs == front[2].jobs
    assert qcsp.check(instance, plan).ok and plan.paths


def shown_plan(page):
    """The plan's number by the caption, the list's radio button and the ring's place."""
    ring = [page.get_attribute(".ring", axis) for axis in ("cx", "cy")]
    number = page.text_content("#caption").split()[1]
    assert [page.get_attribute(f".point[data-plan='{number}']", a) for a in ("cx", "cy")] == ring
    assert page.get_attribute("#plans :checked", "aria-label") == f"Plan {number}"
    return int(number)


def test_idle_travel_is_left_out_unless_asked_and_never_stays_chosen(show):
    page = show(*small_front(("makespan", "move", "wait", "lateness")), view="#plan=2")
    assert (texts(page, "#plans tbody tr:visible td:first-child"), shown_plan(page)) == (
        ["1", "3"],
        1,
    )
    page.check("#show-idle")
    page.click(".point.idle")
    assert shown_plan(page) == 2
    page.uncheck("#show-idle")
    assert (page.locator(".point").count(), shown_plan(page)) == (2, 1)


def test_a_click_takes_the_nearest_point_and_then_the_next_on_that_spot(show):
    instance, front = small_front()
    values = [(100, 50, 9), (100.6, 49.9, 8), (100.6, 49.9, 7), (200, 0, 0)]
    plans = [
        replace(
            front[0], objectives={"makespan": a, "move": b, "wait": 0, "fuel": fuel, "noise": -fuel}
        )
        for a, b, fuel in values
    ]
    page = show(instance, qcsp.Front(plans, ("makespan", "move", "fuel", "noise")), "#plan=4")
    chosen = []
    for number in 1, 3, 3, 3:
        page.locator(f".point[data-plan='{number}']").click(force=True)
        chosen.append(shown_plan(page))
    assert chosen == [1, 2, 3, 2]


def test_a_terminals_front_has_units_and_advice_that_the_command_takes(show):
    instance, front = small_front()
    plans = [replace(plan, weights=qcsp.model.DEFAULT_WEIGHTS) for plan in front]
    page = show(replace(instance, origin=with_clock()[0].origin), qcsp.Front(plans))
    assert texts(page, "#front-chart .name") == ["makespan (min)", "travel (min)"]
    (banner,) = texts(page, "#warnings li")
    assert "--objectives" in banner and "--weights" not in banner


def test_back_and_a_reload_show_what_the_controls_say(show):
    instance, front = small_front()
    page = show(instance, front)
    page.click("#plans td:text-is('3')")
    page.select_option("#front-x", "wait")
    page.select_option("#ship-choice", "late")
    in_view = times_in_view(page)
    page.reload()
    assert (shown_plan(page), texts(page, "#front-chart .name")) == (3, ["wait", "move"])
    assert [page.input_value(f"#{id}") for id in ("front-x", "ship-choice", "time")] == [
        "wait",
        "late",
        "12",
    ]
    assert (times_in_view(page), downloaded(page).jobs) == (in_view, front[2].jobs)
    page.click("nav a:text-is('Cranes')")
    page.go_back()
    assert (shown_plan(page), page.input_value("#front-x")) == (1, "makespan")
    assert downloaded(page).jobs == front[0].jobs


def test_a_garbled_address_gives_the_usual_view(show):
    page = show(*small_front(), view="#plan=x&x=%&ship=7&time=1e999&zoom=3_1_NaN&shift=2")
    assert (shown_plan(page), page.input_value("#time"), times_in_view(page)[0]) == (1, "0", 0)


KINDS_OF_PAGE = [small_front, after_a_breakdown, simulated, berth_plan]
CONTROLS = "a, button, select, summary, input:not([type=radio]), :checked, [tabindex='0']"


@pytest.mark.parametrize("make", KINDS_OF_PAGE)
def test_tab_passes_every_control_and_axe_finds_nothing(make, show):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright")
    page = show(*make())
    page.select_option("#ship-choice", index=1)
    if page.is_visible("summary"):
        page.press("summary", "Enter")
    controls = page.locator(f":is({CONTROLS}):not(option):visible")
    controls.evaluate_all("all => all.forEach(one => one.onfocus = () => one.dataset.met = 1)")
    controls.first.focus()
    for _ in range(controls.count() + 8):  # A date field has a stop for each of its parts.
        page.keyboard.press("Tab")
    assert (
        controls.evaluate_all("all => all.filter(c => !c.dataset.met).map(c => c.outerHTML)") == []
    )
    violations = axe.Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in violations] == []


def test_the_keyboard_chooses_a_plan_pans_and_downloads(show):
    instance, front = small_front()
    page = show(instance, front)
    page.press("#plans :checked", "ArrowDown")
    assert shown_plan(page) == 3
    page.press("#diagram", "+")
    middle = times_in_view(page)
    page.keyboard.press("ArrowRight")
    assert times_in_view(page)[0] > middle[0] > 0
    with page.expect_download() as download:
        page.press("#download", "Enter")
    assert qcsp.read_plan(download.value.path()).jobs == front[2].jobs
    page.press("#vessels button:text-is('late')", "Enter")
    assert page.input_value("#ship-choice") == "late"


def test_a_download_is_the_very_plan(show):
    instance, plan = sample("ten-bays")
    plan = replace(plan, seed=2**63 - 1)
    assert downloaded(show(instance, plan)) == plan


def test_clock_times_are_the_terminals_own(show):
    page = show(*with_clock())
    page.fill("#time", "14")
    assert page.input_value("#now") == "2027-01-01T00:01"
    assert page.text_content("#day") == "Fri 1 Jan 2027"
    assert {"31 Dec 23:48", "23:50", "1 Jan"} <= set(texts(page, "#diagram .tick"))


def test_names_stay_text(show):
    instance, plan = awkward_names()
    page = show(instance, plan)
    assert page.text_content("h1") == instance.name
    for table in "#vessels", "#cranes":
        assert texts(page, f"{table} td:first-child") == list(AWKWARD_NAMES)
    page.mouse.move(*point_at(page, 4, 7))
    assert page.inner_text("#tooltip").startswith(AWKWARD_NAMES[3])
    assert "<i>$fuel$</i>" in texts(page, "#figures dt")
    assert page.locator("img[src], b, i, u").count() == 0
    assert downloaded(page).jobs == plan.jobs


@pytest.mark.parametrize("make", [long_day, after_a_breakdown, simulated, line_up])
def test_nothing_needs_sideways_scrolling_with_scrollbars_and_a_wide_font(make, show):
    page = show(*make())
    page.add_style_tag(content="body { font-family: Verdana, 'DejaVu Sans'; letter-spacing: .2px }")
    for size in (380, 700), (1366, 768):
        with screen(page, *size):
            page.evaluate("dispatchEvent(new Event('resize'))")
            parts = page.locator("html, .scroll")
            assert not any(parts.evaluate_all("all => all.map(p => p.scrollWidth - p.clientWidth)"))
            quay = page.locator("#quay-part").bounding_box()
    assert quay["height"] <= 768


def test_a_replans_queue_opens_on_the_job_under_way_with_its_moves_in_sight(show, tab):
    with screen(tab, 1366, 768):
        page = show(*long_day())
        list_ = page.locator(".queue .scroll").first
        row = list_.locator("tbody tr:not(.past, .day)").first
        day = list_.locator(".day td").last.bounding_box()
        moves = row.locator(".count").bounding_box()
        left, inside, whole = list_.evaluate(
            "l => [l.getBoundingClientRect().x, l.clientWidth, l.offsetWidth]"
        )
        top = page.locator("#quay").bounding_box()["y"]
    assert row.locator(".times").text_content() == "05:40\u201306:00"
    assert 0 <= round(moves["y"] - day["y"] - day["height"]) + 1 < moves["height"]
    assert moves["x"] + moves["width"] <= left + inside + 1 < left + whole  # There is a scrollbar.
    assert top < 300


def test_a_phone_shows_every_crane_and_bay_and_takes_an_exact_time(show, tab):
    with screen(tab, 400, 800):
        page = show(*long_day())
        page.fill("#now", "2027-01-19T03:07")
        assert page.input_value("#time") == "247"
        assert texts(page, "#quay .crane .name") == ["QC1", "QC2", "QC3"]
        assert texts(page, "#quay .ship-bay") == ["102"] * 3
        assert texts(page, "#quay .quay-bay")[-1] == "60"


def test_a_planners_page_has_splits_and_queues(show):
    page = show(*real_cranes())
    assert texts(page, "nav a") == ["Quay", "Vessels", "Work queues", "Gang order", "Cranes"]
    page.select_option("#queue-choice", "QC1")
    assert [
        row.split("\t") for row in page.locator(".queue:visible tbody tr").all_inner_texts()
    ] == [
        ["Mon 18 Jan 2027"],
        ["23:00\u201300:07 +1", "V1", "22", "deck", "discharge", "20"],
        ["23:30\u201323:45", "Break: the job pauses"],
        ["Tue 19 Jan 2027"],
        ["00:07\u201300:22", "V1", "22", "hold", "load", "5"],
    ]
    page.fill("#time", "35")
    assert texts(page, "#quay .crane .tick") == ["pause", "parked", "break"]
    assert texts(page, "#quay .ship-bay")[:2] == ["26", "22"]


def test_a_textbook_instance_has_no_queues(show):
    assert texts(show(*sample("ten-bays")), "nav a") == ["Quay", "Vessels", "Cranes"]


def test_a_crew_sheet_has_its_crane_shift_and_time_of_issue_and_no_finished_job(show):
    page = show(*long_day(), view="#shift=0")
    page.evaluate("window.print = () => {}")
    page.click("#print-sheets")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 3
    sheet = page.locator("#sheets .queue").first
    assert texts(sheet, "thead h3") == ["QC1shift Mon 18 Jan 2027, 23:00\u201305:50 +1"]
    assert re.match(r"Issued \d{4}-\d\d-\d\d \d\d:\d\d · day", sheet.locator("p").text_content())
    assert texts(sheet, ".times") == ["05:40\u201306:00"]
    assert texts(sheet, ".note") == ["473 of these moves in this shift"]


def test_a_line_up_shows_berths_deadlines_gangs_and_estimates(show):
    page = show(*line_up())
    assert texts(page, "#vessels td[data-heading=Berth]") == ["15 to 90 m", "0 to 120 m"]
    assert texts(page, "#gangs td[data-heading='Cranes to man']") == ["QC1, QC2", "", "QC1", "QC2"]
    assert {"unmanned", "deadline"} <= set(page.locator("#key li:visible").all_inner_texts())
    assert "Large (est.)" in texts(page, ".vessel-name") and "estimated" in texts(
        page, ".queue .note"
    )


def test_choosing_a_ship_shows_the_chain_that_sets_its_finish(show):
    instance, plan = after_a_breakdown()
    alder, birch = instance.vessels
    page = show(replace(instance, vessels=[alder, replace(birch, due=50)]), plan)
    assert texts(page, "#vessels td[data-heading='Main cause']") == ["", "the breakdown of QC2"]
    assert page.is_hidden("#why-part")
    page.click("#vessels button:text-is('Birch')")
    assert page.text_content("#why").startswith("Birch stays 1 h 12 min and is 22 min late.")
    assert texts(page, "#chain td[data-heading=Cause]") == ["work", "off", "travel", "work"]
    assert page.get_attribute("#diagram .chain", "d").count("Z") == 2


def test_a_berth_plan_is_a_chart_of_metres_against_time(show):
    page = show(*berth_plan())
    assert texts(page, "nav a") == ["Quay", "Vessels", "Gang order"]
    assert {"Quay (m)", "100"} <= set(texts(page, "#diagram .tick"))


def test_extra_time_is_drawn_and_noted(show):
    page = show(*with_extra_time())
    assert page.get_attribute("#diagram .extra", "d").count("Z") == 2
    assert texts(page, ".queue .note") == ["includes 4 of extra time"]


def test_a_replan_opens_at_its_moment_with_what_changed(show):
    page = show(*after_a_breakdown())
    assert (texts(page, "nav a")[0], page.input_value("#now")) == ("Changes", "2027-01-18T23:10")
    assert "It blocks quay bays 5 to 8" in page.inner_text("#overview")
    assert texts(page, ".queue .note.changed") == ["10 moves from QC2"]
    assert texts(page, ".queue .off td + td") == ["Breakdown at quay bay 6"]
    assert {"changed job", "breakdown"} <= set(page.locator("#key li:visible").all_inner_texts())


def test_with_a_finer_unit_of_time_the_slider_still_steps_by_minutes(show):
    page = show(*real_cranes(time_unit=2))
    page.press("#time", "ArrowRight")
    assert page.input_value("#now") == "2027-01-18T23:01"
    assert "23:00:30" in texts(page, "#diagram .tick")


def test_a_simulation_shows_the_spread_of_each_finish(show):
    page = show(*simulated())
    times = ["2027-01-19 00:22", "2027-01-19 00:32", "2027-01-19 00:40", "2027-01-19 00:30"]
    assert texts(page, "#finishes tbody tr:first-child td") == ["V1", *times, "59%", ""]
    assert page.locator(".spread .box").count() == 2
    assert "QC1\t13 min" in page.inner_text("#simulated-cranes")


@pytest.mark.parametrize("case", ODD_PLANS)
def test_odd_plans_are_drawn(case, show):
    instance, plan = ODD_PLANS[case]()
    page = show(instance, plan)
    page.fill("#time", page.get_attribute("#time", "max"))
    assert page.locator("#quay .crane").count() == len(instance.cranes)
    assert page.get_attribute("#time", "aria-valuetext") == instance.clock(
        int(page.input_value("#time"))
    )
    assert "NaN" not in page.inner_html("#diagram") + page.inner_html("#quay")
