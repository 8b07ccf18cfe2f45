from components.drawing.sentences import verdict
from engine import Scenario, analyse


def test_a_host_and_parasitoid_swing_ever_wider_but_a_lone_host_just_grows():
    def said(**starts):
        scenario = Scenario("nicholson-bailey", initial=starts)
        return verdict(scenario, analyse(scenario).attractor)[0]

    assert said().startswith("The swings grow without bound")
    assert said(P=0) == "Growth is unbounded: nothing keeps H in check"
