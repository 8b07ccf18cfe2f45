"""The page that stands in for the dashboard while the engine compiles, on the first start."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

# It asks with fetch, which outlasts the moment in which neither server listens, and then reloads,
# which keeps a link's scene.
_PAGE = b"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark"><title>Trophic Lab is starting</title>
<link rel="icon" href="data:,">
<body style="font: 1.1rem system-ui; max-width: 32rem; margin: 20vh auto; padding: 1rem">
<h1>Trophic Lab is starting</h1>
<p>It is compiling its engine for this computer. That takes a minute or so, and happens only once.
This page continues by itself.</p>
<progress aria-label="Compiled" style="width: 100%"></progress>
<script>
setInterval(async () => {
  const reply = await fetch(location.pathname, {method: "HEAD"}).catch(() => null);
  const share = reply?.headers.get("X-Compiled");
  if (share) document.querySelector("progress").value = share;
  else if (reply?.ok) location.reload();
}, 1000);
</script></html>"""


class WaitingPage:
    """Answers every request with 503 and that page, from the first `report` until `close`."""

    def __init__(self, host: str, port: int) -> None:
        self._address, self._share = (host, port), 0.0
        self._server: ThreadingHTTPServer | None = None

    def report(self, share: float) -> None:
        self._share = share
        if not self._server:
            self._server = self._listen()
            threading.Thread(target=self._server.serve_forever, args=(0.1,), daemon=True).start()

    def close(self) -> None:
        if self._server:
            self._server.shutdown()
            self._server.server_close()

    def _listen(self) -> ThreadingHTTPServer:
        page = self

        class Handler(BaseHTTPRequestHandler):
            timeout = 5

            def do_HEAD(self) -> None:
                self.send_response(503)
                self.send_header("Content-Type", "text/html; charset=utf-8")
                self.send_header("Cache-Control", "no-store")
                self.send_header("Retry-After", "5")
                self.send_header("X-Compiled", f"{page._share:.2f}")
                self.end_headers()

            def do_GET(self) -> None:
                self.do_HEAD()
                self.wfile.write(_PAGE)

            do_POST = do_HEAD

            def log_message(self, *_: object) -> None:
                """Its requests are of no interest, and would break up the progress line."""

        class Server(ThreadingHTTPServer):
            address_family = socket.AF_INET6 if ":" in page._address[0] else socket.AF_INET

        return Server(self._address, Handler)
