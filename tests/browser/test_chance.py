"""A random model in the browser."""


def test_drawing_again_and_leaving_the_noise_out(open_lab):
    lab = open_lab("#model=random-environment&tab=ensemble")
    first = lab.drawn("series", "N").tolist()
    assert "1,000 runs" in lab.text("verdict")
    lab.press("Draw again")
    second = lab.drawn("series", "N").tolist()
    assert second != first
    lab.page.wait_for_url("**seed=1**")
    assert open_lab("#" + lab.page.url.partition("#")[2]).drawn("series", "N").tolist() == second

    lab.press("Equilibria", within="#tabs")
    assert "does not apply" in lab.text("equilibria")
    lab.press("Show the model without its noise", within="#equilibria")
    assert lab.text("verdict").startswith("Without noise")
    assert "Stability" in lab.text("equilibria")
    lab.press("Noise")
    assert lab.drawn("series", "N").tolist() == second
