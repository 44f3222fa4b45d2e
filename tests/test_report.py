"""The HTML page, in a real browser. Without Chromium these are skipped, except in CI."""

import os
import shutil
import tomllib

import pytest
from conftest import ROOT

import reliopt_pymoo as reliopt
from reliopt_pymoo import Subsystem, System

HOSTILE = "</script><img src=x onerror=\"document.title='run'\">"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        assert not os.environ.get("RELIOPT_NEED_BROWSER"), "Chromium is not installed"
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-background-networking"]
        )


@pytest.fixture
def show(browser, tmp_path):
    """Opens an outcome's page. It must raise no error, ask for nothing, and fit a desktop and a phone."""
    faults = []

    def opened(outcome):
        path, page = tmp_path / "report.html", browser.new_page()
        reliopt.save(outcome, path)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on(
            "request",
            lambda request: request.url.startswith((path.as_uri(), "data:", "blob:")) or faults.append(request.url),
        )
        for width in (375, 1280):
            page.set_viewport_size({"width": width, "height": 900})
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("document.images.length && [...document.images].every((image) => image.naturalWidth > 0)")
        return page

    yield opened
    assert faults == []


def test_the_page_of_a_result_holds_all_that_reproduces_it(show):
    result = reliopt.solve(ROOT / "problems" / "pumping-station.toml", seed=7)
    page = show(result)
    assert page.inner_text(".verdict").startswith("Optimal: proved, gap")
    assert {"Design", "Limits", "Importance", "Stages"} <= set(page.locator("caption").all_inner_texts())
    assert page.locator("img[alt='Chart: diagram'], img[alt='Chart: convergence']").count() == 2
    assert "seed\t7" in page.inner_text("#provenance")
    assert System.from_dict(tomllib.loads(page.text_content("pre"))) == result.system


def test_a_reader_filters_a_front_clicks_a_point_and_downloads_it(show):
    subsystems = [Subsystem(name, reliability=r, cost=2, max_units=4) for name, r in ((HOSTILE, 0.8), ("b", 0.7))]
    front = reliopt.front(System(subsystems, name=HOSTILE))
    page = show(front)
    page.fill("input[data-name=cost]", "12")
    page.fill("input[data-name=reliability]", "80%")
    passing = [at for at, point in enumerate(front) if point.resources["cost"] <= 12 and point.reliability >= 0.8]
    assert page.locator("#plot .in").count() == len(passing) < len(front)
    page.click(f"#plot .in[data-index='{passing[-1]}']")
    assert HOSTILE in page.inner_text("#picked")
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(saved := download.value.path().with_suffix(".json"))
    assert reliopt.evaluate(front.system, saved).design == front.points[passing[-1]].design
    assert (page.title(), page.inner_text("h1")) == (HOSTILE, HOSTILE)
    page.fill("input[data-name=cost]", "lots")
    assert "in red is ignored" in page.inner_text("#count")


def test_the_pages_of_a_sweep_and_of_an_infeasible_system(show):
    assert (
        show(reliopt.sweep("mori-2", "cost", "5:25:10")).inner_text(".verdict")
        == "2 of 3 points proved optimal, 1 infeasible"
    )
    assert "closest design breaks" in show(reliopt.solve(reliopt.load("mori-2", limits={"cost": 5}))).inner_text(
        ".note"
    )
