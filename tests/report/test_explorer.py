"""A survey's report in a real browser, with real clicks."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from benchmarks.made_up import make_up_survey
from flown import flown_survey
from support import example

import hpcinv
from hpcinv.cli import main

BROWSER, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not ((BROWSER and DRIVER) or os.environ.get("HPCINV_NEEDS_BROWSER")),
        reason="chromium and chromedriver are not installed",
    ),
]
PIXEL = """
const [plot, x, y] = [document.getElementById(arguments[0]), arguments[1], arguments[2]];
plot.scrollIntoView({block: "center"});
const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
"""


class Reader:
    def __init__(self, page):
        from selenium import webdriver

        options = webdriver.ChromeOptions()
        options.binary_location = BROWSER
        for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=1400,1200"):
            options.add_argument(f"--{flag}")
        options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE localhost")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(DRIVER))
        self.driver.get(Path(page).absolute().as_uri())

    def __enter__(self):
        try:
            self.wait(lambda: self.element("explorer").get_attribute("data-ready"))
        except Exception:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        faults = [entry for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
        fetched = self.run(
            "return performance.getEntriesByType('resource').map((each) => each.name)"
        )
        self.driver.quit()
        assert not faults and not [name for name in fetched if name.startswith("http")]

    def element(self, name):
        return self.driver.find_element("id", name)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, 60, 0.1).until(lambda _: condition())

    def trace(self, plot, number, key):
        return self.run(f"return document.getElementById('{plot}').data[{number}].{key}")

    def click(self, plot, x, y, expecting):
        from selenium.webdriver.common.actions.action_builder import ActionBuilder

        actions = ActionBuilder(self.driver)
        left, top = self.run(PIXEL, plot, x, y)
        actions.pointer_action.move_to_location(round(left), round(top)).pause(0.3).click()
        actions.perform()
        self.wait(lambda: expecting in self.element("station").text)


def test_a_click_gives_the_profile_and_the_fit_and_a_slider_the_depth():
    from selenium.webdriver import Keys
    from selenium.webdriver.support.select import Select

    survey = flown_survey()
    medians = survey["log10_resistivity_median"]
    with Reader(survey.report()) as reader:
        reader.click("map", 458.08, 6199.1, "Station 20/502.5")
        np.testing.assert_allclose(np.log10(reader.trace("profile", 2, "x")), medians[6], atol=0.01)
        seen = survey.station("20/502.5").observed_data["fdem"]
        np.testing.assert_allclose(reader.trace("fit", 0, "y"), seen[:5], rtol=1e-3)
        np.testing.assert_allclose(reader.trace("fit", 3, "y"), seen[5:], rtol=0.1)
        reader.click("section", 40, 25, "Station 20/501.5")
        for key, words, level in ((Keys.HOME, "0 m", 0), (Keys.END, "40 m", -1)):
            reader.element("depth").send_keys(key)
            reader.wait(lambda words=words: reader.element("depth-text").text == words)
            colours = reader.trace("map", 0, "marker.color")[:8]
            np.testing.assert_allclose(colours, medians[:8, level], atol=0.01)
        for i in range(len(Select(reader.element("shown")).options)):
            Select(reader.element("shown")).select_by_index(i)
        reader.wait(lambda: reader.trace("map", 0, "marker.color")[8] == 3)
        reader.click("map", 458.16, 6199.1, "Station 20/504.5: no result")


def test_users_text_is_shown_and_not_run():
    name = "</script><img src=x onerror=document.title=1>"
    Path("list.csv").write_text(f"name,line\n{name},{name}\nother,{name}\n")
    run = example("bodin-joint", sampler={"steps": 300, "chains": 2}, title="Two")
    with Reader(hpcinv.invert(run | {"survey": {"stations": "list.csv"}}).report()) as reader:
        assert name in reader.element("station").text and name in reader.element("line").text
        assert reader.driver.title == "Two" and not reader.element("map").is_displayed()
        reader.click("section", 1, 20_000, "Station other")


def test_many_stations_are_a_raster_until_one_zooms_in():
    flown_survey()
    make_up_survey(Path("out"), Path("large"), 5000)
    assert main(["merge", "large"]) == 0
    survey = hpcinv.load("large")
    with Reader(survey.report()) as reader:
        assert reader.trace("map", 0, "type") == "heatmap"
        x, y = survey["x"][4321] / 1000, survey["y"][4321] / 1000
        reader.click("map", x, y, f"Station {survey['line'][4321]}/")
        view = {"xaxis.range": [x - 0.3, x + 0.3], "yaxis.range": [y - 0.3, y + 0.3]}
        reader.run("Plotly.relayout('map', arguments[0])", view)
        reader.wait(lambda: reader.trace("map", 0, "type") == "scatter")
        reader.click("map", x, y, f"Station {survey['name'][4321]}:")
