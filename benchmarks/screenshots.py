"""Save a screenshot of every library model, case, figure and lesson step, and list their faults.

python -m benchmarks.screenshots [WORD ...] [--screen phone] [--into FOLDER]
"""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path

from playwright.sync_api import TimeoutError as Timeout
from playwright.sync_api import sync_playwright

from tests.browser.conftest import Lab, launch
from tests.browser.inspection import faults_on_screen, scenes, show
from tests.conftest import free_port, serve_command, serving

#: Each screen's size, and what it adds to a scene.
_SCREENS = {
    "desktop": ((1366, 768), {}),
    "small": ((1024, 768), {}),
    "lecture": ((1024, 768), {"lecture": True}),
    "phone": ((390, 760), {}),
}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", help="only scenes whose name holds one of these")
    parser.add_argument("--screen", choices=_SCREENS, default="desktop")
    parser.add_argument("--into", type=Path, default=Path("build/screenshots"))
    parser.add_argument("--address", help="a server that is running already")
    return parser.parse_args()


def main() -> int:
    wanted = _arguments()
    (width, height), more = _SCREENS[wanted.screen]
    chosen = {
        name: scene
        for name, scene in scenes().items()
        if any(word in name for word in wanted.words or [""])
    }
    port, faulty = free_port(), 0
    server = nullcontext(wanted.address) if wanted.address else serving(serve_command(port), port)
    with server as address, sync_playwright() as playwright:
        page = launch(playwright).new_page(
            viewport={"width": width, "height": height}, has_touch=wanted.screen == "phone"
        )
        lab = Lab(page)
        page.goto(f"{address}#model=exponential&full=series")
        lab.settle()
        for name, scene in chosen.items():
            try:
                show(lab, scene | more)
                faults = faults_on_screen(lab)
            except Timeout:
                faults = ["page: its pictures did not finish in time"]
            page.screenshot(path=wanted.into / wanted.screen / f"{name}.png")
            print("\n    ".join([name, *faults]), flush=True)
            faulty += bool(faults)
    print(f"{faulty} of {len(chosen)} scenes have faults. See {wanted.into / wanted.screen}.")
    return int(faulty > 0 or not chosen)


if __name__ == "__main__":
    sys.exit(main())
