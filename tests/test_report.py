"""The report, in a real browser."""

import os
import shutil

import pytest
from helpers import EXAMPLES, GEBCO, needs, reference, sh, shared, write_table

from gridgen import build_grids

MARKUP = '<img src=x onerror="document.title=1">&amp;'
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    needs("chromium", "chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in [
        *FLAGS.split(),
        f"user-data-dir={tmp_path_factory.mktemp('profile')}",
        *["no-sandbox"] * (os.geteuid() == 0),
    ]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def show(browser, folder, width=1280):
    size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get((folder / "report.html").as_uri())
    return lambda expression: browser.execute_script(
        f"const all = s => [...document.querySelectorAll(s)]; return {expression}"
    )


@pytest.mark.parametrize("width", [1280, 360])
def test_it_fits_and_loads_nothing(browser, real_grids, width):
    value = show(browser, real_grids, width)
    assert value("document.documentElement.scrollWidth") <= width
    assert value("all('.scroll').every(each => each.scrollWidth <= each.clientWidth)")
    assert value("performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    assert value("all('#grids figure').length") == 11
    assert min(value("all('figure svg').map(each => each.getBoundingClientRect().width)")) > 250
    tops = value("all('#two-methods figure').map(each => each.getBoundingClientRect().top)")
    assert (tops[0] == tops[1]) == (width > 1000)
    assert value("all('#gauges tbody tr').length") == 31
    assert "+0.890" in value("all('#misclosure')[0].innerText")
    assert value("all('nav a').every(link => document.querySelector(link.hash))")


def test_names_and_paths_stay_text(browser):
    gauges = reference("tide_gauges") | {"name": [MARKUP] * 31}
    value = show(browser, build_grids(gauges=write_table("<b>g.csv", **gauges), step=1))
    assert value("all('#gauges tbody tr > :first-child').map(cell => cell.textContent)") == [MARKUP] * 31
    assert "<b>g.csv" in value("all('#inputs')[0].innerText")
    assert value("[document.title, all('b, img[src=x]').length]") == ["gridgen build report", 0]


def test_its_commands_can_be_copied_and_run(browser, default_grids, tmp_path):
    needs("cct", "gdalwarp", "cs2cs")
    value = show(browser, default_grids)
    browser.execute_cdp_cmd(
        "Browser.grantPermissions", {"permissions": ["clipboardReadWrite", "clipboardSanitizedWrite"]}
    )
    browser.find_element("css selector", "button").click()
    assert value("navigator.clipboard.readText()") == "gridgen verify ."
    folder = shutil.copytree(default_grids, tmp_path / "copy")
    shutil.copy(EXAMPLES / "soundings.csv", folder / "in.csv")
    shutil.copy(shared(GEBCO), folder / "in.nc")
    assert "-98.9478" in sh("\n".join(value("all('.command pre').map(each => each.textContent)")), cwd=folder).stdout
