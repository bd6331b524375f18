"""Ways to read the report in a real browser, from a file URL."""

import json
from pathlib import Path
from urllib.parse import unquote

MARKUP = "<img src=x onerror=alert(1)></script> $a$ {{ 7*7 }} &amp; 5% \\_"


def as_phone(browser, width=390):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})


def unfold(browser):
    browser.execute_script("document.querySelectorAll('details').forEach(part => part.open = true)")


def texts(within, selector):
    return [element.text for element in within.find_elements("css selector", selector)]


def file_of(url):
    return Path(unquote(url.partition("#")[0].removeprefix("file://")))


def walk(browser, folder, width):
    """Follow every link from the front page, and return the files. Each page must fit, and each link must land."""
    front = folder / "index.html"
    waiting, reached, places, wanted = [front], {front}, {}, set()
    while waiting:
        page = waiting.pop()
        browser.get(page.as_uri())
        unfold(browser)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width, page
        browser.execute_script(
            "return Promise.all([...document.images].map(image => (image.loading = 'eager', image.decode())))"
        )
        places[page] = browser.execute_script("return [...document.querySelectorAll('[id]')].map(each => each.id)")
        for link in browser.execute_script("return [...document.links].map(link => link.href)"):
            file = file_of(link)
            assert file.is_file(), link
            if "#" in link:
                wanted.add((file, unquote(link.partition("#")[2])))
            if file.suffix == ".html" and file not in reached:
                waiting.append(file)
            reached.add(file)
    assert [(file, place) for file, place in wanted if place not in places[file]] == []
    return reached


def assert_only_files_were_read(browser, folder):
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert all(url.startswith(("data:", "blob:", folder.as_uri())) for url in urls)
