import os
import random
import subprocess
import sys
import threading

import pytest

from components.server.memory_cache import RecentBytes
from components.server.sharing import claimed
from tests.conftest import ROOT


def test_it_keeps_to_its_size_and_keeps_what_is_used():
    cache = RecentBytes(2**20)
    for i in range(100):
        assert cache.set(f"{i}", bytes([i]) * 50_000)
        assert cache.get("0") == bytes(50_000)
    known = [i for i in range(100) if cache.get(f"{i}") is not None]
    assert 10 < len(known) <= 20
    assert cache.get("99") == bytes([99]) * 50_000
    assert not cache.set("huge", bytes(2**20))


def test_with_no_room_it_keeps_nothing():
    cache = RecentBytes(0)
    assert (cache.set("a", b""), cache.get("a")) == (False, None)


def test_a_value_is_the_last_one_set_or_none():
    rng, cache, truth = random.Random(0), RecentBytes(3000), {}
    for _ in range(20_000):
        key = f"{rng.randrange(30)}"
        if rng.random() < 0.5:
            truth[key] = rng.randbytes(rng.randrange(900))
            cache.set(key, truth[key])
            assert cache.get(key) == truth[key]
        assert cache.get(key) in (None, truth.get(key))


def test_a_claim_holds_until_it_is_ended_or_runs_out():
    cache = RecentBytes(2**20)
    assert [cache.add("job", b"", timeout=60) for _ in range(2)] == [True, False]
    cache.delete("job")
    assert [cache.add("job", b"", timeout=-1) for _ in range(2)] == [True, True]


def test_a_worker_takes_the_result_of_the_one_that_claimed_it():
    cache = RecentBytes(2**20)
    cache.add("claim:verdict", b"", timeout=60)
    cache.set("verdict", b"theirs")
    threading.Timer(0.05, cache.delete, ["claim:verdict"]).start()
    assert claimed(cache, "verdict", lambda: b"mine") == b"theirs"
    assert claimed(cache, "other", lambda: b"mine") == cache.get("other") == b"mine"


_TWO_WORKERS = """
import os, random
from components.server.memory_cache import RecentBytes
cache = RecentBytes(200_000)
child = os.fork()
rng = random.Random(bool(child))
for _ in range(30_000):
    size = rng.randrange(60) * 500
    value = bytes([size % 251]) * size
    assert cache.get(str(size)) in (None, value)
    cache.set(str(size), value)
if child:
    assert os.waitpid(child, 0)[1] == 0
    if not os.fork():
        os._exit(not cache.set("theirs", b"shared"))
    os.wait()
    assert cache.get("theirs") == b"shared"
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Without fork there is one worker.")
def test_workers_share_it_and_never_read_half_an_entry():
    subprocess.run([sys.executable, "-c", _TWO_WORKERS], cwd=ROOT, check=True)
