import shutil
from random import Random

import pytest

from benchmarks.xppaut_examples import run_xppaut
from engine import Scenario, simulate
from engine.errors import ModelError
from engine.scenario import system_of
from engine.solver.formula import Formula
from engine.xppaut import read_ode, write_ode
from tests.conftest import ROOT, needs
from tests.language import fuzzing


def final(ode):
    run = simulate(Scenario(read_ode(ode)))
    return {name: values[-1] for name, values in run.densities.items()}


# The values are those that XPPAUT 6.11 prints.
@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2^3^2", 64),
        ("2**3**2", 64),
        ("-a^2", -4),
        ("8/a/2", 2),
        ("1+2<4", 2),
        ("3<1+4", 4),
        ("4>1*3", 3),
        ("4>2^3", 1),
        ("-a<0", 0),
        ("1+1&0", 1),
        ("3*1|0", 1),
        ("2&3", 1),
        ("a==2", 1),
        ("not(0)+1", 2),
        ("not(a)*3", 0),
        ("heav(a-2)", 1),
        ("sign(a-2)", 0),
        ("LOG(10)+log10(100)", 4.3025851),
        ("2*if(1)then(3)else(4)+1", 7),
        ("if(-a)then(3)else(4)^2", 9),
        ("(-a)^3", -8),
        ("mod(-5,3)", 1),
        ("flr(-1.5)", -2),
        ("atan(a)", 1.1071488),
    ],
)
def test_formulas_have_xppauts_values(formula, value):
    assert final(f"par a=2\nx'={formula}\n@ total=1")["x"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("ode", "expected"),
    [
        ("x'=1", {"x": 20}),
        ("param a=1 b = 2;c=3;\nnumber k=4\np z\ndX/dT=A+b+c+k+z;\n@ total=1", {"X": 10}),
        ("p'=lambda\nlambda'=0\ni lambda=2, P=1\n@total=1\nd\nnonsense", {"p": 3, "lambda": 2}),
        ("p = 3\nd'=p\nd(0)=-1\n@ xp=,,total=2;meth=cvode = junk", {"d": 5}),
        ("x'=f(w)\nw=v+1\nv=2*k\n!k=1+1\nf(X)=g(x)\ng(t)=2*t\n@ total=1", {"x": 10}),
        ("step(or)=or+1\nwhen'=step(run)\npar run=1\n@ total=1", {"when_2": 2}),
        ("x'=t # time\n\" a {b=1}\nb x-1\nset s {x=2}\n@ t0=3,total=2", {"x": 8}),
        ("x'=1\naux P.E.=x^2\naux x=x\naux a=q(x)\nq(x)=atan2(x,1)\n@ total=1", {"x": 1}),
        ("x'=floor(t)+mod\nfloor(u)=2*flr(u)\npar mod=1\n@ total=3", {"x": 9}),
        ("x'=1+\\\r\n 2\r\n@ total=1\r\ndone\r\n", {"x": 3}),
    ],
)
def test_the_forms_that_real_files_have(ode, expected):
    assert final(ode) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("y'=delay(y,1)", "delays"),
        ("wiener w", "noise"),
        ("f(u)=ran(u)\ny'=f(1)", "noise"),
        ("table f f.tab", "tables"),
        ("y[3..1]'=1", "arrays count upwards"),
        ("y[1..3]'=y[j-2]", "negative"),
        ("y[1..3]'=y[k]", "arrays are written"),
        ("%[1..3]\ny[j]'=1", "% alone"),
        ("global 0 x-1 {x=0}", "sign 0"),
        ("global 1 x-1 {a=0}\npar a=1", "only variables"),
        ("global 1 x-1 {x=0", "are written as"),
        ("global 1 x-1 {x=0}\n@ meth=discrete", "in a map"),
        ("global 1 x-1 {x=0;y=f(1)}\ny'=0\nf(u)=g(u)\ng(u)=u*x", "has just set"),
        ("f(u)=ran(u)\nglobal 1 x-1 {x=f(1)}", "noise"),
        ("markov z 2", "Markov"),
        ("y(t)=int{exp(-t)#y}", "integral equations"),
        ("0=x-1", "algebraic"),
        ("#include more.ode", "include"),
        ("@ dt=-.1", "backwards"),
        ("y'=atan2(t,2)", "atan2"),
        ("par a=1/2", "plain number"),
        ("!a=x\ny'=a", "only once"),
        ("y'=xx", "Did you mean 'x'"),
        ("X'=2", "ignores case"),
        ("init y=1", "no equation"),
        ("a=a+1\ny'=a", "through itself"),
        ("y'=if(x-1>0)then(1)else(0)", "bracket each side"),
    ],
)
def test_what_is_not_supported_is_named_on_the_files_own_line(lines, cause):
    with pytest.raises(ModelError, match=cause) as raised:
        read_ode(f"# A comment\n\nx'=1\n{lines}\ndone\n")
    assert raised.value.line == 4


@pytest.mark.parametrize(
    "ode",
    [
        "x(t+1)=x+t\ny'=x-y\n@ total=5",
        "x'=3.2*x*(1-x)+t/99\ninit x=.1\n@ meth=disc,total=6,dt=.5,t0=2",
        "x'=1\ny'=0\nglobal 1 x-1.00001 {x=x-.7;y=y-x*2;x=x^2}\n@ total=2,dt=.0003,nout=1",
        "x'=v\nv'=-2\nx(0)=1.1\nglobal -1 {x} {v=-.8*v}\n@ total=3,dt=.001",
        "x'=1\ny'=0\nglobal 1 x {y=1}\n@ total=1",
        "x0'=-x0\nx[1..3]'=x[j-1]-[j*2]*x[j]\ninit x[0..2]=[j+1]\n@ total=1",
        "%[1..2]\nu[j]'=v[j]\nv[j]'=-[j]*u[j]\n%\nu[1..2](0)=1\n@ total=1",
    ],
)
def test_maps_flags_and_arrays_run_as_in_xppaut(ode):
    needs(shutil.which("xppaut"), "xppaut")
    ode += "\n@ maxstor=10000\ndone\n"
    ours = [values[-1] for values in simulate(Scenario(read_ode(ode))).densities.values()]
    assert ours == pytest.approx(run_xppaut(ode)[-1, 1:], abs=1e-3)


def test_aux_becomes_a_named_expression_with_its_label():
    system = system_of(Scenario(read_ode("x'=-x\npar k=4\naux P.E.=k*x^2/2\naux x=x")))
    assert [(d.name, d.meaning) for d in system.definitions.values()] == [
        ("P_E", "P.E."),
        ("x_2", "x"),
    ]
    assert Formula(system, [system.named("P_E")])([], [3]) == 18


def test_a_fault_in_a_continuation_has_its_own_place():
    with pytest.raises(ModelError) as raised:
        read_ode("x'=1+\\\n2+\\\n3*oops")
    assert (raised.value.line, raised.value.column) == (3, 3)


def test_damaged_files_run_or_are_refused():
    random = Random(3)
    samples = [(ROOT / "tests/data/sample.ode").read_text(encoding="utf-8")] * 5
    samples += [
        write_ode(Scenario(name))
        for name in ("competition", "food-chain", "threshold-harvest", "lake")
    ]
    samples += [write_ode(Scenario(fuzzing.model(random, 2))) for _ in range(8)]
    texts = (fuzzing.mutated(random.choice(samples), random) for _ in range(700))
    assert 50 < fuzzing.count_accepted(texts, lambda text: Scenario(read_ode(text))) < 600
