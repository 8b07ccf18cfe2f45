"""Two replicas behind nginx, sharing Redis, under a path prefix."""

import json
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import IncompleteRead
from itertools import count
from types import SimpleNamespace
from urllib.request import urlopen

import pytest
from redis import Redis

from tests.callbacks import PATH, asking, picture_in
from tests.conftest import eventually, free_port
from tests.hosting.stack import kill, nginx, patch, post, redis_server, replica, send, workers

_values = (0.001 + i * 1e-5 for i in count())


def new_sweep(t_end=50):
    return patch(0, settings={"t_end": t_end, "low": next(_values)})


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    folder, redis_port = tmp_path_factory.mktemp("stack"), free_port()
    settings = {"REDIS_URL": f"redis://127.0.0.1:{redis_port}", "PREFIX": "/bio/lab", "CACHE_MB": 0}
    with ExitStack() as started:
        enter = started.enter_context
        stack = SimpleNamespace(ports=[], replicas=[], log=folder / "replicas.log")
        stack.start_redis = lambda: enter(redis_server(redis_port, folder))
        stack.redis_process, stack.redis = stack.start_redis(), Redis("127.0.0.1", redis_port)
        log = enter(stack.log.open("a"))
        for _ in range(2):
            stack.ports.append(free_port())
            stack.replicas.append(enter(replica(stack.ports[-1], stderr=log, **settings)))
        stack.front = enter(nginx(stack.ports, folder))
        yield stack


def is_sharing(stack):
    body = new_sweep()
    return [post(port, "sweep", body).cache for port in stack.ports] == ["miss", "hit"]


def serial(client, view, body):
    return client.post(PATH, json=asking(view, **body)).data


def test_the_page_is_served_under_the_prefix(stack):
    with urlopen(f"http://127.0.0.1:{stack.front}/bio/lab?embed") as response:
        assert response.url == f"http://127.0.0.1:{stack.front}/bio/lab/?embed"
        assert b'src="/bio/lab/_dash-component-suites/' in response.read()


def test_concurrent_results_equal_serial_ones(stack, client):
    views = ("series", "orbit", "verdict")
    asked = [(view, patch(0.002 * i)) for i in range(8) for view in views]
    asked += [("sweep", patch(0, settings={"t_end": 100}, piece=i)) for i in range(6)]
    with ThreadPoolExecutor(12) as pool:
        answers = list(pool.map(lambda job: post(stack.front, *job, "bio/lab/"), asked))
    assert [answer.content for answer in answers] == [serial(client, *job) for job in asked]


def test_any_piece_can_go_to_any_replica(stack, client):
    for piece in range(3):
        body = {"scenario": {"model": "apparent"}, "piece": piece}
        assert post(stack.ports[piece % 2], "map", body).content == serial(client, "map", body)

    def last_piece(ask):
        for piece in range(200):
            body = {"scenario": {"model": "apparent"}, "piece": piece}
            reply = picture_in(ask(piece, body), "branches")
            if reply["done"] == 1:
                return repr(reply["data"])
        pytest.fail("the branches never finished")

    shared = last_piece(lambda piece, body: post(stack.ports[piece % 2], "branches", body).content)
    assert shared == last_piece(lambda _, body: serial(client, "branches", body))


def test_identical_requests_compute_once_across_replicas(stack):
    body = new_sweep(t_end=1500)
    with ThreadPoolExecutor(10) as pool:
        answers = list(pool.map(lambda port: post(port, "sweep", body), stack.ports * 5))
    assert sorted(answer.cache for answer in answers) == ["hit"] * 9 + ["miss"]
    assert len({answer.content for answer in answers}) == 1


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda old: old[:-9], lambda _: b"!" + pickle.dumps(b"a reply")]
)
def test_a_corrupt_entry_is_computed_again(stack, damage):
    stack.redis.flushdb()
    body = new_sweep()
    right = post(stack.ports[0], "sweep", body)
    (key,) = stack.redis.keys()
    stack.redis.set(key, damage(stack.redis.get(key)))
    assert post(stack.ports[1], "sweep", body) == right
    assert post(stack.ports[0], "sweep", body) == right._replace(cache="hit")


def test_redis_falls_silent_then_dies_then_returns(stack, client):
    def assert_served():
        for port in stack.ports:
            body = new_sweep()
            assert post(port, "sweep", body) == (200, "miss", serial(client, "sweep", body))

    stack.redis_process.send_signal(signal.SIGSTOP)
    try:
        assert_served()
    finally:
        stack.redis_process.send_signal(signal.SIGCONT)
    eventually(lambda: is_sharing(stack))
    kill(stack.redis_process)
    assert_served()
    stack.redis_process = stack.start_redis()
    eventually(lambda: is_sharing(stack))
    lines = [json.loads(line) for line in stack.log.read_text().splitlines() if line[0] == "{"]
    events = [line["event"] for line in lines]
    assert events.count("redis unreachable") == events.count("redis back") >= 4


def test_a_replica_killed_during_a_drag_costs_no_request(stack, client):
    """The last on this stack, as the replica stays dead."""
    bodies = [patch(0.03 + 1e-4 * i) for i in range(120)]

    def ask(body):
        try:
            return post(stack.front, "series", body)
        except IncompleteRead:  # nginx cannot take back half a reply. The page asks again.
            return post(stack.front, "series", body)

    with ThreadPoolExecutor(6) as pool:
        answers = [pool.submit(ask, body) for body in bodies]
        answers[20].result()
        kill(stack.replicas[0])
    assert [a.result().content for a in answers] == [serial(client, "series", b) for b in bodies]


def test_every_worker_gets_its_share_of_connections():
    port = free_port()
    with replica(port, WORKERS=2) as process, ExitStack() as links:
        for _ in range(60):
            links.enter_context(closing(send(port, "web", patch(0)))).getresponse().read()
        held = [len(worker.net_connections()) for worker in workers(process)]
    assert len(held) == 2
    assert min(held) >= 24


_FIRST_IS_BEHIND = """
from components.server import even_worker
class Fixed(list):
    def __setitem__(*_): pass
even_worker._backlogs = Fixed([50, 0])
"""


def test_a_worker_that_is_behind_hands_its_connections_over(client):
    port, body = free_port(), patch(0.02)
    expected = serial(client, "series", body)
    with replica(port, _FIRST_IS_BEHIND, WORKERS=2) as process, ExitStack() as stack:
        links = [stack.enter_context(closing(send(port, "series", body))) for _ in range(12)]

        def held_after_a_round():
            for link in links:
                assert link.getresponse().read() == expected
                content = json.dumps(asking("series", **body))
                link.request("POST", f"/{PATH}", content, {"Content-Type": "application/json"})
            return sorted(
                sum(one.status == "ESTABLISHED" for one in worker.net_connections())
                for worker in workers(process)
            )

        eventually(lambda: held_after_a_round() == [0, 12])
