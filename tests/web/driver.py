"""A browser tab, worked as an operator would."""

import re

from playwright.sync_api import expect

PATIENCE_MS = 120_000  # it only ends a hang
LAPTOP = {"width": 1366, "height": 768}
TABLET = {"width": 768, "height": 1024}
expect.set_options(timeout=PATIENCE_MS)

_ON_SCREEN = """async (place) => {
    const { map, toLatLng } = await import("/static/js/map/view.js");
    return map.latLngToContainerPoint(toLatLng(place));
}"""
_COLOR_AT = """([layer, x, y]) => {
    for (const tile of document.querySelectorAll(`.${layer} canvas`)) {
        const box = tile.getBoundingClientRect();
        const [u, v] = [(x - box.x) / box.width, (y - box.y) / box.height];
        if (u < 0 || u >= 1 || v < 0 || v >= 1) continue;
        const color = [...tile.getContext("2d").getImageData(256 * u, 256 * v, 1, 1).data];
        if (color[3]) return color;
    }
}"""


def as_file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


class Operator:
    def __init__(self, browser, server, path, viewport=LAPTOP, **context):
        self.server, self.errors, self.requests, self._allowed = server, [], [], []
        self.page = page = browser.new_context(viewport=viewport, **context).new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))
        page.context.on("request", lambda request: self.requests.append(request))
        page.goto(server.url + path)

    def allow(self, pattern):
        """Chromium logs every refusal and lost connection, however the page deals with it."""
        self._allowed.append(f"Failed to load resource: .*({pattern})")

    def unexpected_errors(self):
        return [text for text in self.errors if not any(re.match(p, text) for p in self._allowed)]

    def outside_requests(self):
        own = f"{self.server.url}/", f"blob:{self.server.url}/", "data:"
        return [request.url for request in self.requests if not request.url.startswith(own)]

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=isinstance(name, str))

    def field(self, path):
        return self[f'[data-field="{path}"]']

    def ready(self):
        expect(self["main"]).not_to_have_attribute("inert", "")
        return self

    def job(self):
        """The job on show, once its map is."""
        expect(self["#legend"]).to_be_visible()
        job = self.server.job(self.page.url.partition("#job=")[2])
        expect(self["#verdict"]).to_have_text({"go": "GO", "no_go": "NO-GO"}[job["verdict"]])
        return job

    def job_after(self, action):
        """The job that an action starts."""
        before = self.page.url
        action()
        self.page.wait_for_url(lambda url: "#job=" in url and url != before, wait_until="commit")
        return self.job()

    def predict(self):
        return self.job_after(self.button("Predict").click)

    def on_screen(self, place):
        offset = self.page.evaluate(_ON_SCREEN, {"lat": place["lat"], "lon": place["lon"]})
        box = self["#map"].bounding_box()
        return box["x"] + offset["x"], box["y"] + offset["y"]

    def click_map(self, place):
        self.page.mouse.click(*self.on_screen(place))

    def color_at(self, place, layer="heat"):
        """Red, green, blue and alpha, once that place has been painted."""
        arguments = [layer, *self.on_screen(place)]
        for _ in range(PATIENCE_MS // 50):
            if color := self.page.evaluate(_COLOR_AT, arguments):
                return color
            self.page.wait_for_timeout(50)
        raise AssertionError(f"nothing was painted at {place}")

    def drag(self, marker, right_px, down_px):
        box, mouse = marker.bounding_box(), self.page.mouse
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + right_px, y + down_px, steps=4)
        mouse.up()

    def download(self, label):
        with self.page.expect_download() as started:
            self.button(label).click()
        return started.value.path().read_bytes()


def open_job(visit, server, request):
    """A tab on a job that was submitted through the API, and that job."""
    job = server.run("predictions", request)
    operator = visit(server, f"/#job={job['id']}")
    operator.job()
    return operator, job
